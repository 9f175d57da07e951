"""The VM-22 reserve, and its figures as DataFrames."""

from collections.abc import Mapping

import pandas as pd

from ballast.cli.analysing import Analysed
from ballast.cli.common import warn
from ballast.cli.running import OWN_ASSETS
from ballast.cli.vm22 import calculated, in_words, under_case, write_reserve_audit
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.core.errors import InputError
from ballast.model.reports.vm22 import figures
from ballast.model.reports.vm22.allocation import policy_columns, write_allocation
from ballast.model.study.study import Study
from ballast.notebook.checks import case_name, public, whole_number, wrong
from ballast.notebook.reports import Report
from ballast.notebook.studies import File, Request, requested

_SCENARIO_COLUMNS = (
    "group", "scenario", "reserve", "floored_reserve", "company_strategy", "guardrail",
)  # fmt: skip


@public
def vm22(
    study: Study,
    *,
    case: str | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    assets: float | None = None,
    changes: Mapping[str, object] | None = None,
    files: Mapping[str, object] | None = None,
    answers: Mapping[str, object] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
) -> "Reserve":
    """Calculates the VM-22 reserve, on the scenarios of `case` or else of the study's choice.

    The other arguments are those of `run`.
    """
    name = None if case is None else case_name(case, "case")
    request = requested(
        study, scenarios=scenarios, seed=seed, assets=assets, changes=changes, files=files,
        answers=answers, threads=threads, cluster=cluster, for_vm22=True,
    )  # fmt: skip
    found, _ = calculated(under_case(request.study, name), request.workers)
    warn(() if assets is None else [f"The argument assets {OWN_ASSETS}."])
    warn((*found.warnings, *found.approximations))
    return Reserve(found, request)


def _by_group(rows: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="group"))


class Reserve(Report):
    """What `vm22` returns: a report, with its main figures by name. Amounts are in dollars."""

    @public
    def __init__(self, found: Analysed, request: Request) -> None:
        if not (isinstance(found, Analysed) and isinstance(found.result, Vm22Result)):
            raise InputError("Reserve", "is made by ballast.vm22")
        super().__init__(found, request)
        self._result = found.result

    def __repr__(self) -> str:
        return in_words(self._found, self._result, "The workbook that to_excel writes")

    @public
    def summary(self) -> pd.DataFrame:
        """The stochastic reserve, with a row for its case and one for any that is compared."""
        cases = filter(None, (self._result.net, self._result.compared))
        return pd.DataFrame(map(figures.case_figures, cases)).set_index("case")

    @public
    def groups(self) -> pd.DataFrame:
        """A row for each group of policies. Its `gross` and `net` add up to the total reserve."""
        return _by_group(figures.group_figures(self._result))

    @public
    def scenarios(self) -> pd.DataFrame:
        """A row for each stochastic group and scenario, net of reinsurance."""
        rows = [
            (each.group.name, *row)
            for each in self._result.net.reserves
            for held in [each.scenarios]
            for row in zip(
                held.numbers, held.reserves, held.floored,
                each.company.reserves, each.guardrail.reserves, strict=True,
            )
        ]  # fmt: skip
        return pd.DataFrame(rows, columns=list(_SCENARIO_COLUMNS))

    @public
    def standard_projection(self) -> pd.DataFrame:
        """A row for each category, and for each group with a deterministic reserve."""
        return _by_group(figures.standard_figures(self._result))

    @public
    def exclusion_tests(self) -> pd.DataFrame:
        """A row for each group that took one."""
        return _by_group(figures.exclusion_figures(self._result))

    @public
    def allocation(self) -> pd.DataFrame:
        """A row for each of the study's policies. Its reserves add up to the total, gross and net."""
        return pd.DataFrame(policy_columns(self._result))

    @public
    def allocation_to_file(self, path: File) -> None:
        """The same rows: a workbook if the name ends in .xlsx, and otherwise CSV."""
        write_allocation(self._result, self._request.output(path, self._files_read))

    @public
    def audit(
        self,
        path: File,
        *,
        group: str = "",
        scenario: int | None = None,
        gross: bool = False,
        policy: str = "",
        holding: str = "",
    ) -> None:
        """Writes the audit workbook of one scenario's reserve. The choices are the command's."""
        for name, value in {"group": group, "policy": policy, "holding": holding}.items():
            if not isinstance(value, str):
                raise wrong(name, "a name", value)
        write_reserve_audit(
            self._result, self._request.output(path, self._files_read), group=group,
            scenario="" if scenario is None else whole_number(scenario, "scenario"),
            gross=bool(gross), policy=policy, holding=holding,
        )  # fmt: skip
