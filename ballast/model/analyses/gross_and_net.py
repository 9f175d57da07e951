"""Each case with the study's treaties, and without them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.analyses.base import Analysis, case_entry, scenarios_entry, with_scenarios
from ballast.model.analyses.case_runs import case_names, case_result, check_case
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.settings import with_input_in_every_case
from ballast.model.study.study import Study


@dataclass(frozen=True)
class GrossAndNetResult:
    gross: CaseResult
    net: CaseResult


class GrossAndNet(Analysis):
    title: ClassVar[str] = "Gross and net"
    about: ClassVar[str] = (
        "Finds the required assets and the scenario reserves net and gross of reinsurance, on the "
        "same scenarios. The gross block is backed by more of the same holdings."
    )

    case: str = case_entry()
    scenarios: int | None = scenarios_entry()

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[GrossAndNetResult]:
        if not study.reinsurance.treaties:
            raise InputError("Company > Reinsurance", "the study has no treaties")
        study = with_scenarios(study, self.scenarios)
        names = case_names(study, self.case)
        gross, net = (with_input_in_every_case(study, "reinsurance.net", x) for x in (False, True))
        for name in names:
            check_case(net, name, progress)
        for name, part in progress.each(names, str):
            ceded = case_result(net, name, last, part.part(0, 0.5))
            whole = case_result(gross, name, None, part.part(0.5, 1, "gross"))
            yield GrossAndNetResult(whole, ceded)
