"""One policy through one scenario, inside the whole company, whose yield sets its credited rate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import LedgerLine
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, folded
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import Policy
from ballast.model.projected.flows import check_made_for
from ballast.model.projection.loop import AfterEachStep, project
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.trace import Figures, Trace
from ballast.model.rates.generators.shifts import OwnShift, Shifts
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.results import RunResult
from ballast.model.runs.scenario_names import scenario_number, scenario_position
from ballast.model.study.cash_flows import in_use, with_cash_flows
from ballast.model.study.checks import check
from ballast.model.study.contents import product_named
from ballast.model.study.model_points import grouped, with_policies
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

_LEVEL = Case(name="Level", source=Shifts(scenarios=(OwnShift(name="Level"),)))
_BALANCES = ("policies", "account_value", "cash_value", "reserve")


@dataclass(frozen=True)
class PolicyProjection:
    """Expected amounts, gross of reinsurance, and without any scaling to the reported reserve."""

    name: str
    rows: Sequence[Policy]
    """All that have its number, as the parts of a structured settlement do."""
    scenario: str
    """In words."""
    timeline: Timeline
    balances: Mapping[str, Floats]
    """By year-end, from the valuation date."""
    flows: Mapping[LedgerLine, Floats]
    """By year."""
    credited: Floats | None
    """The mean of each year's steps, if it is one row with such a rate."""


class OnePolicy(Analysis):
    title: ClassVar[str] = "One policy"
    about: ClassVar[str] = "Projects one policy through one scenario, year by year."

    policy: str = entry(
        "",
        "Policy to project",
        Unit.TEXT,
        'The policy\'s number, or its row as in "row 7". Blank projects none.',
    )
    case: str = entry(
        "",
        "Case",
        Unit.TEXT,
        "The case whose scenario the policy is projected through. Blank holds the starting curve "
        "level.",
    )
    scenario: str = entry(
        "",
        "Scenario",
        Unit.TEXT,
        "The name or number of one of that case's scenarios. Blank for its first.",
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        if self.policy.strip():
            yield project_policy(study, self.policy, self.case, self.scenario, progress)
        elif self.case or self.scenario.strip():
            cause = "is needed if a case or a scenario is chosen"
            raise InputError("Policy to project", cause)


def policy_name(policy: Policy, row: int) -> str:
    return policy.policy_id or f"row {row + 1}"


def rows_of_policy(study: Study, wanted: str) -> list[int]:
    """By its number, or else as `row 7`. A bare 7 may be a mistyped number, so it is no row."""
    policies, key = study.company.policies, folded(wanted)
    rows = [row for row, each in enumerate(policies) if key and folded(each.policy_id) == key]
    rows = rows or [row for row in range(len(policies)) if key == f"row {row + 1}"]
    if not rows:
        cause = (
            'the study has no policy with that number. If it has none, give its row, as in "row 7"'
        )
        raise InputError(f'Policy "{wanted.strip()}"', cause)
    return rows


def project_policy(
    study: Study, wanted: str, case_name: str, scenario: str, progress: Progress
) -> PolicyProjection:
    """With no case the starting curve stays level. With no scenario it is the case's first."""
    if scenario.strip() and not case_name:
        raise InputError(
            "Scenario", "needs a case: choose one, or leave both blank for level rates"
        )
    case = study.case(case_name) if case_name else _LEVEL
    own = with_cash_flows(as_in_case(study, case))
    rows = rows_of_policy(own, wanted)
    policies = [own.company.policies[row] for row in rows]
    name = policy_name(policies[0], rows[0])
    scenario_set = prepare_scenarios(study, case, progress.part(0, 0.1))
    prescription = scenario_set.prescription
    number = scenario_number(case.name, prescription, scenario) if scenario.strip() else None
    position = 0 if number is None else scenario_position(case, scenario_set, number)
    path = scenario_set.block(position, 1)

    progress.tick(0.1, "Preparing the company")
    if own.run.group_policies:
        own, rows = _grouped_around(own, rows)
    model, trace = CompanyModel(own, itemised=Itemised(policies=set(rows))), Trace()
    check_made_for(in_use(own, model.flow_tables), case.name, [path])
    done = iter(np.linspace(0.3, 1, model.timeline.steps).tolist())
    step = AfterEachStep(lambda: progress.tick(next(done), f"Projecting policy {name}"))
    project(model, path, np.array([model.initial_assets]), step, trace)

    factors = {each.product: each.factor for each in model.reserve_factors}
    products = [product_named(own, each.product) for each in policies]
    parts = [
        (trace.policy(row), factors.get(product.name if product else "", 1.0))
        for row, product in zip(rows, products, strict=True)
    ]
    words = "with the starting curve held level"
    if case_name:
        which = prescription.names[position] if prescription else int(path.numbers[0])
        words = f'in scenario "{which}" of case "{case.name}"'
    return _by_year(name, policies, words, model.timeline, parts)


def _grouped_around(study: Study, rows: Sequence[int]) -> tuple[Study, list[int]]:
    """The other policies in model points, and then these as they are. Returns their new rows too."""
    check(study)
    policies = study.company.policies
    points = grouped(with_policies(study, [x for k, x in enumerate(policies) if k not in rows]))
    together = [*points.company.policies, *(policies[row] for row in rows)]
    return with_policies(points, together), list(range(len(together) - len(rows), len(together)))


def _by_year(
    name: str,
    policies: Sequence[Policy],
    scenario: str,
    timeline: Timeline,
    parts: Sequence[tuple[Figures, float]],
) -> PolicyProjection:
    """Each part is a row's figures, and the factor by which it was scaled."""

    def total(key: LedgerLine | str) -> Floats:
        return np.asarray(np.sum([figures[key] / factor for figures, factor in parts], axis=0))

    def in_years(by_date: Floats) -> Floats:
        return by_date[1:].reshape(timeline.years, timeline.steps_per_year)

    lines = dict.fromkeys(line for figures, _ in parts for line in figures.flows)
    credited = parts[0][0].named.get("credited") if len(parts) == 1 else None
    return PolicyProjection(
        name=name,
        rows=policies,
        scenario=scenario,
        timeline=timeline,
        balances={each: total(each)[:: timeline.steps_per_year] for each in _BALANCES},
        flows={line: in_years(total(line)).sum(axis=1) for line in lines},
        credited=None if credited is None else in_years(credited).mean(axis=1),
    )
