"""What stands in for a policy's missing data, in the words that an import and a run share."""

from ballast.model.core.affected import not_given

NO_MVA_INDEX = not_given(
    "the MVA index rate at issue", "it is taken to equal the rate on the valuation date"
)
NO_CREDITED_RATE = not_given(
    "the current credited rate", "the crediting formula sets it on the valuation date"
)
NO_INDEX_CHANGE = not_given(
    "the index's change since the last policy anniversary", "it is taken as zero"
)
NO_BENEFIT_BASE = not_given(
    "the rider's benefit base", "it is estimated from the account value and any rider income"
)
