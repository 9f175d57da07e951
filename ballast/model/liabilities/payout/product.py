"""The terms that payout annuities were sold under, and the price of new ones."""

from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.liabilities import own_assumptions as own
from ballast.model.liabilities.contracts import Product
from ballast.model.liabilities.mortality import Mortality, Sex
from ballast.model.liabilities.payout import terms as its
from ballast.model.liabilities.payout.new_annuities import annuity_factor
from ballast.model.liabilities.payout.terms import Terms, of_product
from ballast.model.liabilities.valuation import ValuationRate


class PayoutProduct(Product):
    kind: str = "payout"
    payout_form: its.Form = of_product("payout_form")
    certain_years: float = of_product("certain_years")
    refund: its.Refund = of_product("refund")
    early_death: its.EarlyDeath = of_product("early_death")
    payment_frequency: its.Frequency = of_product("payment_frequency")
    payment_timing: its.Timing = of_product("payment_timing")
    payment_increase: float = of_product("payment_increase")
    increase_basis: its.Increase = of_product("increase_basis")
    survivor_share: float = of_product("survivor_share")
    reduced_by: its.Reduction = of_product("reduced_by")
    pricing_tenor: int = entry(
        120,
        "Treasury tenor for current purchase rates",
        Unit.TENOR,
        "Policies that annuitise buy income at this Treasury yield plus the spread, on the "
        "valuation mortality, unless their guaranteed rate gives more.",
        group="Annuitisation",
        ge=1,
        le=360,
    )
    pricing_spread: float = entry(
        0.0,
        "Spread for current purchase rates",
        Unit.BASIS_POINTS,
        "Added to that Treasury yield. Enter it net of any expense loading.",
        group="Annuitisation",
        ge=-0.1,
        le=0.1,
    )
    expense_per_policy: float | None = own.own_expense_per_policy()
    expense_inflation: float | None = own.own_expense_inflation()
    valuation_rates: tuple[ValuationRate, ...] = own.own_valuation_rates()
    mortality: Mortality | None = own.own_mortality()
    valuation_mortality: Mortality | None = own.own_valuation_mortality()

    @property
    def terms(self) -> Terms:
        return Terms._make(map(self.__dict__.__getitem__, Terms._fields))

    @property
    def pays_for_life(self) -> bool:
        return self.payout_form != "certain"

    def why_it_has_no_deaths(self) -> str | None:
        """With none, a life annuity would be paid for ever."""
        for table, lack, page in (
            (self.mortality, "mortality", "Behaviour"),
            (self.valuation_mortality, "valuation mortality", "Company > Valuation mortality"),
        ):
            if table is not None and table.basis == "none":
                return (
                    f'pays for life, but its {lack} is "No deaths": choose a table under {page}, '
                    f'or give "{self.name}" its own'
                )
        return None

    def why_it_takes_no_lives(self) -> str | None:
        if self.payout_form == "joint":
            return "is a joint annuity, and those who annuitise have no second life"
        if self.refund != "none":
            return "has a refund, which is not projected for those who annuitise"
        if self.payment_frequency == "once":
            return "pays a lump sum, and not an income"
        if self.pays_for_life:
            return self.why_it_has_no_deaths()
        if self.certain_years * 12 < its.MONTHS_APART[self.payment_frequency]:
            return "is certain only, but its certain years hold no payment"
        return None

    def annuity_factor(
        self, mortality: Mortality, sex: Sex | None, age: int, calendar_year: int, rate: float
    ) -> float:
        return annuity_factor(self.terms, mortality, sex, age, calendar_year, rate)
