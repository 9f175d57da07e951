"""Klein's distance between two rate models: the difference in expected utility of surplus."""

import math

import numpy as np

from ballast.model.analyses.measurements import Measurement, change, mean_of
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, spell
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.language import ChartAxis, Language, Variable, Varies
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import CaseResult

UTILITY = Language(
    name="Utility of surplus",
    variables={
        "surplus": Variable("the ending surplus", Unit.MONEY, Varies.BY_SCENARIO, 0),
        "reserve": Variable("the opening reserve", Unit.MONEY, Varies.BY_SCENARIO, 1e7),
    },
    lowest=-math.inf,
    highest=math.inf,
    presets={
        "Exponential, losses up to the reserve": "1 - EXP(-2 * MAX(surplus / reserve, -1))",
        "Logarithmic": "LN(MAX(1 + surplus / reserve, 1%))",
        "Losses count three times": "MIN(surplus, 3 * surplus) / reserve",
        "Solvent or not": "IF(surplus < 0, 0, 1)",
    },
    sweep=ChartAxis("surplus", -1.5e7, 1e7, "Ending surplus"),
)


def utilities(text: str, case: CaseResult) -> Floats:
    """By scenario; NaN for one that failed numerically."""
    surplus = case.outcomes.surplus
    sound = np.flatnonzero(np.isfinite(surplus))
    found = np.full(len(surplus), np.nan)
    if not len(sound):
        return found
    values = {"surplus": surplus[sound], "reserve": np.full(len(sound), case.opening_reserve)}
    try:
        found[sound] = Formula(text, UTILITY)(values, 1, len(sound))[0]
        faulty = sound[~np.isfinite(found[sound])]
    except FormulaFault as fault:
        faulty = sound[[fault.scenario]]
    if len(faulty):
        raise InputError(
            UTILITY.name,
            f"the formula has no value for a surplus of {spell(surplus[faulty[0]], Unit.MONEY)} "
            f"(scenario {case.outcomes.numbers[faulty[0]]} of {case.name}); limit it with MAX or MIN",
        )
    return found


def expected_utility(text: str, case: CaseResult) -> Measurement:
    return mean_of(utilities(text, case))


def distance(first: Measurement, second: Measurement) -> Estimate:
    gap = change(first, second)
    low, high = (gap.low, gap.high) if gap.value >= 0 else (-gap.high, -gap.low)
    return Estimate(abs(gap.value), max(low, 0.0), high)
