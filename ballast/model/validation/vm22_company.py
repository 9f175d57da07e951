"""A small company's VM-22 reserve, scenario by scenario.

`python -m tools.reference_companies vm22` writes its study, and its reserves by the plain calculation
in `tests/model/projection/by_hand`, to `resources/reference/vm22`.
"""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ballast.model.analyses.vm22.results import ScenarioReserves
from ballast.model.analyses.vm22.standard import standard_projections
from ballast.model.analyses.vm22.stochastic import reserve_at
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study import storage
from ballast.model.study.settings import with_setting
from ballast.model.study.vm22.groups import groups_of
from ballast.model.validation import companies
from ballast.model.validation.checks import PLAIN_PROJECTION, Check, Group, each

STUDY, RESERVES = (companies.FOLDER / "vm22" / x for x in ("company.ballast", "reserves.json"))

_CENT = 0.01


def _amount(figure: str, expected: float, found: float) -> Check:
    return Check(figure, PLAIN_PROJECTION, expected, found, _CENT, Unit.MONEY)


def _by_scenario(
    basis: str, expected: Mapping[str, Any], found: ScenarioReserves
) -> Iterator[Check]:
    names = [f"{basis}: scenario {number}, before the floor" for number in found.numbers]
    yield from each(
        names, PLAIN_PROJECTION, expected["reserves"], found.reserves, _CENT, Unit.MONEY
    )
    yield _amount(f"{basis}: CTE 70", expected["cte"], found.cte().value)


def _checks(expected: Mapping[str, Any], progress: Progress) -> Iterator[Check]:
    study = storage.from_bytes(STUDY.read_bytes())
    for key, text in expected["settings"].items():
        study = with_setting(study, key, text)
    (case,), categories = study.cases, tuple(expected["categories"])
    (group,) = (x for x in groups_of(study) if x.categories == categories)
    valued = ValuedGroup(study, case, group, expected["net"], workers=1)
    scenario_set, positions = prepare_scenarios(study, case), range(study.run.scenarios)
    assets = expected["starting_assets"]
    reserve = reserve_at(valued, scenario_set, positions, progress.part(0, 0.5), assets)

    yield _amount("Pre-tax IMR", expected["pre_tax_imr"], valued.pre_tax_imr)
    yield _amount("Floor", expected["cash_value"], valued.cash_value)
    if "deficiencies" in expected:
        detail = valued.in_detail(scenario_set.block(0, 1), "company", assets)
        for year, amount in enumerate(expected["deficiencies"], 1):
            total = float(detail.deficiencies[:, year].sum())
            yield _amount(f"Scenario 1: deficiency at the end of year {year}", amount, total)
    yield from _by_scenario("Company's strategy", expected["company"], reserve.company)
    yield from _by_scenario("Guardrail", expected["guardrail"], reserve.guardrail)
    yield _amount("Stochastic reserve", expected["reserve"], reserve.amount.value)
    if "prescribed" in expected:
        (found,) = standard_projections(study, valued, reserve, scenario_set, progress.part(0.5, 1))
        yield from _by_scenario("Prescribed assumptions", expected["prescribed"], found.prescribed)
        yield _amount("Additional standard projection amount", expected["amount"], found.amount)


GROUPS = tuple(
    Group(valuation["title"], valuation["note"], partial(_checks, valuation))
    for valuation in json.loads(RESERVES.read_bytes())
)
