"""The variables and presets of the prepayment formula."""

from ballast.model.core.units import Unit
from ballast.model.formulas.language import ChartAxis, Language, Variable, Varies
from ballast.model.rates.market import MARKET_VARIABLES

_SCENARIO, _ROW, _BOTH = Varies.BY_SCENARIO, Varies.BY_ROW, Varies.BY_BOTH
_PERCENT, _NUMBER = Unit.PERCENT, Unit.NUMBER

PREPAYMENT = Language(
    name="Prepayment rate",
    variables={
        **MARKET_VARIABLES,
        "coupon": Variable("the pool's coupon", _PERCENT, _BOTH, 0.06),
        "age": Variable("the pool's age in months at the end of the time step", _NUMBER, _ROW, 60),
        "factor": Variable("the pool's current par divided by its original par", _NUMBER, _BOTH, 1),
        "season": Variable(
            "the seasonal prepayment factor, averaged over the time step", _NUMBER, _SCENARIO, 1
        ),
    },
    lowest=0,
    highest=1,
    presets={
        "Rate gap and its square (Klein)": (
            "LET(gap, MAX(0, 100 * (coupon - current_coupon)), "
            "MIN(40%, 5% + 3% * gap + 2% * gap^2))"
        ),
        "PSA 100": "100% * 6% * MIN(1, age / 30)",
        "Richard-Roll": (
            "(0.2406 - 0.1389 * ATAN(5.952 * (1.089 - coupon / MAX(current_coupon, 0.01%)))) "
            "* MIN(1, age / 30) * season * (0.3 + 0.7 * factor)"
        ),
    },
    sweep=ChartAxis("current_coupon", 0.01, 0.11, "Current coupon"),
)
