"""What stands in for a holding's missing data, in the words that an import and a run share."""

from ballast.model.core.affected import not_given

NO_AMORTISATION_TERM = not_given(
    "a commercial mortgage loan's amortisation term", "the loan pays only interest until maturity"
)
NO_PREFERRED_MATURITY = not_given(
    "a preferred stock's maturity",
    "it is taken as perpetual, and is projected as if repaid in 100 years. It is carried at "
    "amortised cost, not at market value",
)
NO_FLOATING_INDEX = not_given("a floating rate's index", "it follows the short Treasury rate")
NO_FLOATING_COUPON = not_given("a floater's current coupon", "it is set from the starting curve")
