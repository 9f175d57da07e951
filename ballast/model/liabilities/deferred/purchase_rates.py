"""The income that a deferred product guarantees, in the form of the product that it annuitises to."""

import functools

from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.liabilities.annuitisation import Annuity
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.mortality import STATUTORY, Sex

_SHORTEST_PLAN_A = 5  # years of instalments


class PurchaseRates:
    def __init__(self, product: DeferredProduct, context: LiabilityContext) -> None:
        self._place = f'Product "{product.name}" > Annuitises to'
        taker = context.takers[folded(product.payout_product)]
        if not isinstance(taker, Annuity):
            raise InputError(self._place, f'"{taker.name}" is not a payout annuity')
        if cause := taker.why_it_takes_no_lives():
            raise InputError(self._place, f'"{taker.name}" {cause}')
        self.taker = taker
        self.is_briefly_certain = not taker.pays_for_life and taker.certain_years < _SHORTEST_PLAN_A
        self._rate = product.guaranteed_purchase_rate
        self._statutory = product.valuation_mortality or STATUTORY
        self._guaranteed = product.purchase_mortality or STATUTORY
        self.terms = taker.name, self._rate, self._guaranteed
        self.income = functools.cache(self._income)
        self.value = functools.cache(self._value)
        tables = [self._guaranteed, *[self._statutory] * product.reserves_for_annuitisation]
        if (
            taker.pays_for_life
            and self._rate is not None
            and any(t.basis == "none" for t in tables)
        ):
            cause = f'"{taker.name}" pays for life, so its guarantee needs a mortality table'
            raise InputError(self._place, cause)

    def _income(self, sex: Sex | None, age: int, calendar_year: int) -> float:
        """A year, for each 1 applied. It is 0 if nothing is guaranteed."""
        if self._rate is None:
            return 0.0
        factor = self.taker.annuity_factor(self._guaranteed, sex, age, calendar_year, self._rate)
        return 1 / factor if factor else 0.0

    def _value(self, sex: Sex | None, age: int, calendar_year: int, rate: float) -> float:
        """Of 1 a year, on the valuation mortality."""
        return self.taker.annuity_factor(self._statutory, sex, age, calendar_year, rate)
