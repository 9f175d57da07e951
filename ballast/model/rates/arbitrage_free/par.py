"""Between a study's par yields and a model's zero-coupon bonds, on the conventions of `discounting`."""

import numpy as np

from ballast.model.compiled import Flags, Floats, Ints, exp, kernel
from ballast.model.errors import InputError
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
        """Exponents by scenario and month, which are overwritten, go to `out[:, first:]`."""
        _par_yields(
            exponents, shift, self._bills, self._accruals, self._places, self._gaps, out, bounded,
            first,
        )  # fmt: skip

    def of(self, exponents: Floats) -> Floats:
        """One curve."""
        out = np.empty((len(self.tenors), 1))
        self.fill(exponents[None].copy(), np.zeros_like(exponents), out, np.zeros(1, np.bool_), 0)
        return out[:, 0]


@kernel
def _par_yields(
    factors: Floats,
    shift: Floats,
    bills: int,
    accruals: Floats,
    places: Floats,
    gaps: Floats,
    out: Floats,
    bounded: Flags,
    first: int,
) -> None:
    scenarios, maturities = factors.shape
    for s in range(scenarios):
        for m in range(maturities):
            factors[s, m] += shift[m]
    flat = factors.reshape(-1)
    for i in range(len(flat)):
        flat[i] = exp(-min(max(flat[i], -_LARGEST_EXPONENT), _LARGEST_EXPONENT))

    annuities = np.empty(maturities)
    for s in range(scenarios):
        total = 0.0
        for m in range(maturities):
            total = factors[s, m] * accruals[m] + (total if m > bills else 0.0)
            annuities[m] = total
        for k in range(len(places)):
            m = int(places[k])
            par = (1 - factors[s, m]) / annuities[m]
            if places[k] > m:
                par += (places[k] - m) * ((1 - factors[s, m + 1]) / annuities[m + 1] - par)
            par += gaps[k]
            if par < LOWEST_YIELD or par > HIGHEST_YIELD:
                par = LOWEST_YIELD if par < 0 else HIGHEST_YIELD
                bounded[first + s] = True
            out[k, first + s] = par
