"""A study's cases, made ready to project: each is a company model and a set of scenarios."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.projected.flows import check_made_for
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.statements import Statements
from ballast.model.rates.exchange.writing import blocks_of
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.results import CaseResult
from ballast.model.study.cash_flows import check_served, in_use, with_files_read
from ballast.model.study.contents import setting_of
from ballast.model.study.settings import as_in_case
from ballast.model.study.stressing import unmoved_value_warnings
from ballast.model.study.study import Case, Study


@contextlib.contextmanager
def errors_in_case(case: Case) -> Iterator[None]:
    """Adds the case's name to the place of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise error.within(f'Case "{case.name}"') from None


def prepare_scenarios(study: Study, case: Case, progress: Progress = SILENT) -> ScenarioSet:
    with errors_in_case(case):
        return case.source.prepare(setting_of(as_in_case(study, case)), progress)


def scenario_count(study: Study, scenario_set: ScenarioSet) -> int:
    """A prescribed set always runs whole. Any other finite set runs at most what it has."""
    if scenario_set.size is None:
        return study.run.scenarios
    if scenario_set.prescription:
        return scenario_set.size
    return min(study.run.scenarios, scenario_set.size)


@dataclass(frozen=True)
class PreparedCase:
    case: Case
    position: int
    """Among the study's cases."""
    model: CompanyModel
    scenario_set: ScenarioSet

    @property
    def count(self) -> int:
        """How many scenarios a run projects."""
        return scenario_count(self.model.study, self.scenario_set)

    @property
    def surrender_year(self) -> int | None:
        prescription = self.scenario_set.prescription
        return prescription.surrender_year if prescription else None

    def statements(self, result: CaseResult, number: int, by_product: bool = False) -> Statements:
        """Projects one scenario of this case's result again, for its year-by-year statements."""
        model, scenario = self.model, self.scenario_set.block(result.position_in_set(number), 1)
        books = project_statements(model, scenario, model.initial_assets)
        if not by_product or len(model.study.company.products) == 1:
            return books
        # The company's own figures stay the run's to the last digit, which adding products would not.
        apart = project_statements(self._model_by_product, scenario, model.initial_assets)
        return replace(books, products=apart.products)

    @cached_property
    def _model_by_product(self) -> CompanyModel:
        return CompanyModel(self.model.study, itemised=Itemised(products=True))


class PreparedStudy:
    """Prepares each case once, when it is first asked for.

    Results are plain data. A caller that will project their scenarios again holds on to the
    `PreparedStudy` that was run, so that it has the same scenarios even if a file changes.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self._cases: dict[str, PreparedCase] = {}
        self._as_read: Study | None = None
        self._base_model: CompanyModel | None = None

    def case(self, name: str, progress: Progress = SILENT) -> PreparedCase:
        study, case = self.study, self.study.case(name)
        if case.name not in self._cases:
            self._as_read = self._as_read or with_files_read(study, progress)
            model = self._model_of(self._as_read, case)
            scenario_set = prepare_scenarios(study, case, progress)
            prepared = PreparedCase(case, study.cases.index(case), model, scenario_set)
            if model.flow_tables:
                with errors_in_case(case):
                    _tie_to_cash_flows(prepared)
            self._cases[case.name] = prepared
        return self._cases[case.name]

    def cases(self, names: Sequence[str], progress: Progress = SILENT) -> list[PreparedCase]:
        """The named cases, each once. All of them if none is named."""
        wanted = list(dict.fromkeys(self.study.case(name).name for name in names))
        wanted = wanted or [case.name for case in self.study.cases]
        prepared = []
        for name, part in progress.each(wanted, str):
            part.tick(0, "preparing")
            prepared.append(self.case(name, part))
        return prepared

    def _model_of(self, study: Study, case: Case) -> CompanyModel:
        """Cases that change no assumption share one model."""
        if case.overrides or case.source.prescribed_rules():
            with errors_in_case(case):
                model = CompanyModel(as_in_case(study, case))
            model.warnings += tuple(unmoved_value_warnings(study, model.study))
            return model
        if self._base_model is None:
            self._base_model = CompanyModel(study)
        return self._base_model


def _tie_to_cash_flows(prepared: PreparedCase) -> None:
    """Refuses cash flows that were made for other scenarios, before any case is projected.

    The files' hashes join the provenance, and so the run record, checkpoints and saved results.
    """
    model, made, count = prepared.model, prepared.scenario_set, prepared.count
    tables = in_use(model.study, model.flow_tables)
    if any(table.rows.by_scenario for table in tables):
        blocks = blocks_of(made, model.timeline.steps + 1, count, SILENT)
        check_made_for(tables, prepared.case.name, blocks)
        check_served(model.study, tables, made.block(0, 1))
    read = (table for table in model.flow_tables if table.file.path)
    hashes = [f"cash flows of {x.file.name}, SHA-256 {x.rows.sha256}" for x in read]
    made.provenance = "; ".join(filter(None, (made.provenance, *hashes)))
