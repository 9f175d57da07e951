"""Between a study's par yields and a model's zero-coupon bonds, on the conventions of `discounting`."""

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints, exp, kernel, unsigned
from ballast.model.core.errors import InputError
from ballast.model.rates.curve import LOWEST_YIELD, Curve
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.generator import HIGHEST_YIELD, whole_curve

_LARGEST_EXPONENT = 600.0


class ParCurves:
    """Par yields at the study's tenors and the Treasury's, from -ln P at each of `months`."""

    def __init__(self, curve: Curve) -> None:
        self.tenors, self.start = whole_curve(curve)
        period = curve.coupon_months
        bills = self.tenors[self.tenors < period]
        self.months: Ints = np.append(bills, np.arange(period, self.tenors[-1] + period, period))
        self._bills = len(bills)
        self._accruals = np.minimum(self.months, period) / 12
        self._places = np.interp(self.tenors, self.months, np.arange(len(self.months)))

        market = Discounting(self.tenors, self.start[:, None], period, int(self.months[-1]))
        if market.repaired[0]:
            raise InputError(
                "Treasury yields on the valuation date",
                "rise so steeply that they imply a negative discount factor, so no arbitrage-free "
                "model can start from them",
            )
        self.market_exponents: Floats = -np.log(market.factors(self.months)[:, 0])
        # A tenor between coupon dates is interpolated, and keeps its starting gap from that line.
        self._gaps = np.zeros(len(self.tenors))
        self._gaps = self.start - self.of(self.market_exponents)

    def fill(
        self, exponents: Floats, shift: Floats, out: Floats, bounded: Flags, first: int
    ) -> None:
        """Exponents by scenario and month go to `out[:, first:]`."""
        _par_yields(
            exponents, shift, self._bills, self._accruals, self._places, self._gaps, out, bounded,
            first,
        )  # fmt: skip

    def of(self, exponents: Floats) -> Floats:
        """One curve."""
        out = np.empty((len(self.tenors), 1))
        self.fill(exponents[None], np.zeros_like(exponents), out, np.zeros(1, np.bool_), 0)
        return out[:, 0]


@kernel
def _par_yields(
    exponents: Floats,
    shift: Floats,
    bills: int,
    accruals: Floats,
    places: Floats,
    gaps: Floats,
    out: Floats,
    bounded: Flags,
    first: int,
) -> None:
    scenarios, maturities = exponents.shape
    factors, annuities = np.empty(scenarios), np.zeros(scenarios)
    pars, earlier, k = np.zeros(scenarios), np.zeros(scenarios), 0
    for m in range(maturities):
        moved, accrual, carried = shift[m], accruals[m], 1.0 if m > bills else 0.0
        for s in range(scenarios):
            factors[s] = exponents[s, m]
        for s in range(scenarios):
            factor = exp(-min(max(factors[s] + moved, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
            factors[s], annuities[s] = factor, factor * accrual + carried * annuities[s]
        if k < len(places) and places[k] < m + 1:
            pars, earlier = earlier, pars
            for s in range(scenarios):
                pars[s] = (1 - factors[s]) / annuities[s]
        while k < len(places) and places[k] <= m:
            weight_of_earlier, gap, row = m - places[k], gaps[k], out[k]
            for s in range(scenarios):
                par = (
                    pars[s]
                    + (weight_of_earlier * (earlier[s] - pars[s]) if weight_of_earlier else 0.0)
                    + gap
                )
                low, high, at = par < LOWEST_YIELD, par > HIGHEST_YIELD, unsigned(first + s)
                bounded[at] |= low | high
                row[at] = LOWEST_YIELD if low else HIGHEST_YIELD if high else par
            k += 1
