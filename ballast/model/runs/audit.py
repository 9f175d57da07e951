"""Projects one scenario for the audit workbook."""

from collections.abc import Mapping, Sequence

import numpy as np

from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import LINES
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.core.version import VERSION
from ballast.model.measures.surplus import SurplusTest
from ballast.model.projected.flows import check_made_for
from ballast.model.projection.bookkeeper import Bookkeeper
from ballast.model.projection.loop import AfterEachStep, Observer, Projection, Step, project
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.statements import Statements
from ballast.model.projection.trace import Figures, Trace
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.audit_extent import extent_of
from ballast.model.runs.audit_result import AuditResult, TracedAsset, TracedSegment
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.scenario_names import scenario_number, scenario_position
from ballast.model.study.cash_flows import in_use, with_cash_flows
from ballast.model.study.model_points import policies_by_model_point
from ballast.model.study.settings import as_in_case
from ballast.model.study.sources import approximations
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study


def run_audit(
    study: Study,
    case_name: str,
    scenario: int | str,
    policy: str = "",
    holding: str = "",
    progress: Progress = SILENT,
    scenario_set: ScenarioSet | None = None,
) -> AuditResult:
    """`policy` and `holding` are a name or a row's number. Blank chooses the largest."""
    case = study.case(case_name)
    scenario_set = scenario_set or prepare_scenarios(study, case, progress.part(0, 0.3))
    number = scenario_number(case.name, scenario_set.prescription, scenario)
    position = scenario_position(case, scenario_set, number)
    progress.tick(0.3, "Projecting the scenario")
    prescription = scenario_set.prescription
    block = scenario_set.block(position, 1)
    try:
        own = with_cash_flows(as_in_case(study, case))
        as_run = CompanyModel(own)  # it checks and groups the study, and has a run's warnings
        audit = Audit(
            as_run, policy, holding, prescription.surrender_year if prescription else None
        )
        model = CompanyModel(own, itemised=audit.itemised)
        check_made_for(in_use(own, model.flow_tables), case.name, [block])
        assets = np.array([model.initial_assets])
        project(model, block, assets, AfterEachStep(progress.check), *audit.observers)
    except InputError as error:
        changes = case.overrides or case.source.prescribed_rules()
        raise (error.within(f'Case "{case.name}"') if changes else error) from None

    name = str(number) + (f" ({prescription.names[position]})" if prescription else "")
    notes = {"Initial assets": words} if (words := " ".join(as_run.opening.notes())) else {}
    record = audit.record(study, case.name, name, scenario_set, notes, fingerprint(study))
    title = f"{study.name}: {case.name}, scenario {name}"
    warnings = [*as_run.warnings, *scenario_set.warnings]
    return audit.result(title, record, warnings, approximations(study))


class Audit(Observer):
    """Give its `observers` to one scenario's projection of the same company, `itemised`."""

    def __init__(
        self, as_run: CompanyModel, policy: str, holding: str, surrender_year: int | None = None
    ) -> None:
        self._as_given, self._surrender_year = as_run.seriatim, surrender_year
        if self._as_given.run.group_policies:
            policy = _model_point_of(self._as_given, policy)
        self._extent = extent = extent_of(as_run.study, policy, holding)
        self.itemised = Itemised(
            products=True,
            policies=extent.policies,
            holdings=extent.holdings,
            purchases=extent.complete,
        )
        self._test, self._bookkeeper, self._trace = (
            SurplusTest(surrender_year),
            Bookkeeper(),
            Trace(),
        )
        self.observers = self, self._test, self._bookkeeper, self._trace

    def start(self, projection: Projection) -> None:
        self._model, self._scenario = projection.model, projection.market.scenarios
        self._reinvestment_rates: dict[int, list[float]] = {}

    def after_step(self, projection: Projection, step: Step) -> None:
        for position, segment in enumerate(projection.model.segments):
            investments = segment.portfolio.investments
            is_floor = investments.borrows_at_reinvestment_rate
            if is_floor and (rate := investments.reinvestment_rate(step.start)) is not None:
                self._reinvestment_rates.setdefault(position, [np.nan]).append(rate.item())

    def record(
        self, study: Study, case: str, scenario: str, scenario_set: ScenarioSet,
        notes: Mapping[str, str], inputs_sha256: str,
    ) -> dict[str, str]:  # fmt: skip
        own, model, source = self._as_given, self._model, scenario_set.provenance
        return {
            "Study": study.name,
            "Case": case,
            "Scenario": scenario,
            "Seed": str(study.run.seed),
            "Valuation date": study.company.valuation_date.isoformat(),
            **({"Policies": _grouping(own, model.study)} if own.run.group_policies else {}),
            **({"Stresses": str(own.unstressed.applied)} if own.unstressed else {}),
            **{f"SHA-256 of {x.file.name}": x.rows.sha256 for x in model.flow_tables},
            **notes,
            "Ballast": VERSION,
            "SHA-256 of the inputs": inputs_sha256,
            **({"Source of the scenarios": source} if source else {}),
        }

    def result(
        self, title: str, record: Mapping[str, str], warnings: Sequence[str],
        approximations: Sequence[str],
    ) -> AuditResult:  # fmt: skip
        model, test, trace, extent = self._model, self._test, self._trace, self._extent
        books = self._bookkeeper.statements()
        return AuditResult(
            title=title,
            record=record,
            warnings=warnings,
            approximations=approximations,
            study=model.study,
            credit=model.market_data.credit,
            scenario=self._scenario,
            surrender_year=self._surrender_year,
            extent=extent,
            surplus=np.nan if np.isnan(test.margin()[0]) else float(test.surplus[0]),
            totals=_figures(books, trace.cash_rates, sum(each["cash"] for each in trace.traded)),
            segments=[
                _segment(model, k, books, trace, extent.complete, self._reinvestment_rates.get(k))
                for k in range(len(model.segments))
            ],
        )


def _segment(
    model: CompanyModel,
    position: int,
    books: Statements,
    trace: Trace,
    complete: bool,
    reinvestment_rates: list[float] | None,
) -> TracedSegment:
    segment = model.segments[position]
    investments = segment.portfolio.investments
    rows = {product.name: row for row, product in enumerate(model.study.company.products)}
    return TracedSegment(
        totals=_figures(
            books.segments.get(segment.name, books),
            trace.cash_rates,
            trace.traded[position]["cash"],
        ),
        products={
            rows[name]: trace.product(name) for each in segment.business for name in each.products
        },
        policies={
            row: trace.policy(row)
            for row in sorted(each.row for each in segment.business if each.row is not None)
        },
        holdings=dict(
            sorted(
                (each.row, TracedAsset(trace.holding(each.row), each.model))
                for each in investments.held
                if each.row is not None
            )
        ),
        purchases={
            each.row: TracedAsset(trace.purchase(position, each.row), each.model)
            for _, each in investments.mix
            if each.row is not None
        },
        # Once every policy is itemised, any other model is there only to be passed lives.
        lives_passed_to={
            rows[each.products[0]]: trace.rest_of_product(each.products[0])
            for each in segment.business
            if complete and each.row is None
        },
        multiple=trace.multiples[position],
        scales=investments.scaling_book_value > 0,
        size=segment.initial_assets,
        traded=trace.traded[position],
        reinvestment_rates=np.array(reinvestment_rates) if reinvestment_rates else None,
    )


def _figures(books: Statements, cash_rates: Sequence[float], cash_traded: float) -> Figures:
    def by_date(by_step: Floats) -> Floats:
        return np.append(np.nan, by_step)

    ledger = books.flows
    flows = {x: by_date(ledger[x]) for x in LINES.values() if ledger.posted(x) is not NIL}
    named = {name: balance[:, 0] for name, balance in books.balances.items()}
    with np.errstate(all="ignore"):  # a scenario that overflows still gets its workbook
        by_step = books.rates | {"benefits": ledger.benefits, "net_income": ledger.net_income}
        cash = np.append(named["cash"][0] + cash_traded, named["cash"][1:-1])
        by_step["cash_interest"] = cash * np.array(cash_rates)
    return Figures(flows, named | {name: by_date(each) for name, each in by_step.items()})


def _model_point_of(study: Study, policy: str) -> str:
    """The row of the model point that holds the named policy, or else the name as it was given."""
    wanted = folded(policy)
    for row, policies in enumerate(policies_by_model_point(study) if wanted else (), 1):
        if any(folded(each.policy_id) == wanted for each in policies):
            return f"row {row}"
    return policy


def _grouping(full: Study, grouped: Study) -> str:
    return (
        f"The study's {len(full.company.policies):,} rows are grouped into "
        f"{len(grouped.company.policies):,} model points, each named after its first policy. A row "
        "of policies in this workbook is a model point."
    )
