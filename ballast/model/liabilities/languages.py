"""The variables and presets of the competitor, crediting and lapse formulas."""

from ballast.model.core.units import Unit
from ballast.model.formulas.language import ChartAxis, Language, Variable, Varies
from ballast.model.rates.market import MARKET_VARIABLES

_SCENARIO, _ROW, _BOTH = Varies.BY_SCENARIO, Varies.BY_ROW, Varies.BY_BOTH
_PERCENT, _NUMBER = Unit.PERCENT, Unit.NUMBER

_POLICY = {
    **MARKET_VARIABLES,
    "competitor": Variable("the competitor rate", _PERCENT, _SCENARIO, 0.05),
    "credited": Variable("the policy's credited rate", _PERCENT, _BOTH, 0.05),
    "guarantee": Variable("the policy's guaranteed minimum rate", _PERCENT, _ROW, 0.01),
    "guarantee_years": Variable(
        "the length of the current guarantee period, in years", _NUMBER, _ROW, 1
    ),
    "duration": Variable("the policy year, from 1", _NUMBER, _ROW, 5),
    "age": Variable("the attained age", _NUMBER, _ROW, 65),
    "surrender_charge": Variable("this year's surrender charge", _PERCENT, _ROW, 0),
}

COMPETITOR = Language(
    name="Competitor rate",
    variables=MARKET_VARIABLES,
    lowest=-float("inf"),
    highest=float("inf"),
    presets={
        "1-year or average 5-year Treasury (Klein)": "MAX(TREASURY(1), TREASURY_AVERAGE(5, 5)) - 0.5%",
        "Five-year Treasury plus a spread": "TREASURY(5) + 0.25%",
    },
    sweep=ChartAxis("", -0.03, 0.06, "Shift of Treasury yields"),
)

CREDITING = Language(
    name="Credited rate",
    variables={
        **_POLICY,
        "credited": Variable(
            "the credited rate before this renewal (the minimum rate, if there was none)",
            _PERCENT,
            _BOTH,
            0.05,
        ),
        "earned": Variable(
            "the portfolio's net book yield, annual effective", _PERCENT, _SCENARIO, 0.065
        ),
    },
    lowest=-float("inf"),
    highest=float("inf"),
    presets={
        "Portfolio yield less a spread, with a competitor floor (Klein)": (
            "MAX(earned - 1.5%, guarantee, competitor - 2%)"
        ),
        "Portfolio yield less a spread": "earned - 1.5%",
        "Follow the competitor": "competitor - 0.25%",
    },
    sweep=ChartAxis("competitor", 0.0, 0.12, "Competitor rate"),
)

LAPSE = Language(
    name="Lapse rate",
    variables={
        **_POLICY,
        "base": Variable("the product's base lapse rate for this year", _PERCENT, _ROW, 0.05),
        "cash_ratio": Variable("cash value divided by account value", _PERCENT, _BOTH, 1),
        "mva": Variable("1 while a market value adjustment applies, else 0", _NUMBER, _ROW, 0),
        "moneyness": Variable(
            "a rider's benefit base divided by account value; 1 with no rider", _NUMBER, _BOTH, 1
        ),
    },
    lowest=0,
    highest=1,
    presets={
        "Square of the rate gap (Klein)": (
            "MIN(50%, 5% + 5% * MAX(0, 100 * (competitor - credited))^2)"
        ),
        "New York": (
            "LET(gap, 100 * MAX(0, competitor - (credited + surrender_charge / 3 "
            "+ (guarantee - 1%) / 2)), "
            "MAX(base, IF(gap < 1, base + (20% - base) * gap, MIN(80%, 20% * gap))))"
        ),
        "VM-22": (
            "LET(level, IF(guarantee <= 1%, 1.25, IF(guarantee <= 2.5%, 1, 0.7)), "
            "dynamic, IF(mva, 0, "
            "LET(gap, 100 * (competitor - credited), power, IF(surrender_charge > 0, 2, 2.5), "
            "1.25% * (MAX(0, gap - 0.5)^power - MAX(0, -gap)^power) "
            "* MAX(0, 1 - 5 * (1 - cash_ratio)))), "
            "MIN(90%, MAX(0.5%, base * level + dynamic)))"
        ),
        "Base rates only": "base",
        "Base rates, cut by moneyness": "base * MIN(1, MAX(20%, 1 - 0.6 * (moneyness - 1)))",
    },
    sweep=ChartAxis("competitor", 0.02, 0.11, "Competitor rate"),
)
