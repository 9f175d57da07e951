"""`ballast fit`."""

import argparse
import datetime
import json
import math
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ballast.cli import answers, common
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.analyses.history.stable_estimate import StableEstimate, estimate_stable_law
from ballast.model.calibration.estimation import ParameterEstimate
from ballast.model.calibration.selection import HistorySample, Selection, select
from ballast.model.calibration.stable_fits import METHODS
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import build
from ballast.model.files.access import check_outputs
from ballast.model.imports.histories.history import BUNDLED
from ballast.model.imports.histories.reader import history_named
from ballast.model.reports.exhibits import Text
from ballast.model.reports.history import law_fit
from ballast.model.reports.history.common import describe
from ballast.model.reports.plain import as_text
from ballast.model.study import storage

CHANGES = {"log": "log", "log-one-plus": "log one plus", "difference": "difference"}
_LARGE_SAMPLE = (
    "Standard errors assume many independent changes; --replicates bootstraps them instead."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"a file of yields, or one of: {', '.join(BUNDLED)}")
    add("--series", metavar="NAME", default="", help="a tenor such as 10Y, or a column's heading")
    add("--from", dest="first", metavar="YYYY-MM", help="the first month")
    add("--to", dest="last", metavar="YYYY-MM", help="the last month")
    add(
        "--method",
        choices=METHODS,
        default="mle",
        help="the estimator (default: mle, which is maximum likelihood)",
    )
    add(
        "--symmetric",
        action="store_true",
        help="fit a symmetric distribution, with the skew (beta) held at 0",
    )
    add("--average", action="store_true", help="use monthly averages, and not month-ends")
    add(
        "--annual-rates",
        action="store_true",
        help="the yields are annual effective rates, not bond-equivalent",
    )
    add(
        "--change",
        choices=CHANGES,
        default="log",
        help="fit changes in ln i, in ln(1 + i) or in the yield i itself",
    )
    add(
        "--replicates",
        type=int,
        metavar="N",
        help="how many bootstrap samples (default: 200, or none for mle without --excel)",
    )
    add(
        "--excel",
        metavar="FILE",
        type=Path,
        help="write a workbook of the fit, other distributions, tests and plots",
    )
    add("--json", action="store_true", help="print the estimates as JSON")
    answers.add_answer_flags(parser, answers.ABOUT_HISTORIES)


def _month(flag: str, text: str | None) -> datetime.date | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"([1-9]\d{3})-(0?[1-9]|1[0-2])(-\d\d)?", text, re.A)):
        raise InputError(flag, f'must be a month such as 1990-12, not "{text}"')
    return datetime.date(int(match[1]), int(match[2]), 1)


def _sample(arguments: argparse.Namespace) -> HistorySample:
    first, last = _month("--from", arguments.first), _month("--to", arguments.last)
    if first and last and first > last:
        raise InputError("--from", f"{arguments.first} is after --to {arguments.last}")
    history = history_named(arguments.file, answers.answers_from(arguments, "history"))
    if not arguments.series and len(history.series) > 1:
        names = ", ".join(each.name for each in history.series)
        raise InputError(history.title, f"has several series. Choose one with --series: {names}")
    selection = Selection(
        series=arguments.series,
        first=first,
        last=last and (last + datetime.timedelta(31)).replace(day=1) - datetime.timedelta(1),
        sampling="average" if arguments.average else "end",
        change=CHANGES[arguments.change],  # type: ignore[arg-type]
        quotation="annual" if arguments.annual_rates else "semiannual",
    )
    sample = select(history, selection)
    try:
        sample.steps()
    except InputError as error:
        hint = "(--from, --to, --change log-one-plus or --change difference)"
        raise InputError(error.place, f"{error.cause} {hint}") from None
    return sample


def _figures(parameters: Mapping[str, ParameterEstimate]) -> dict[str, object]:
    figures: dict[str, object] = {}
    for name, estimate in parameters.items():
        known = not math.isnan(estimate.standard_error)
        figures[name] = estimate.value
        figures[f"{name}_error"] = estimate.standard_error if known else None
        figures[f"{name}_interval"] = [estimate.low, estimate.high] if known else None
    return figures


def _export(path: Path, sample: HistorySample, tool: LawFit, progress: Progress) -> None:
    # These take longer to import than a fit takes.
    from ballast.model.analyses.history.law_tests import LawTests
    from ballast.model.reports.history import law_tests
    from ballast.model.reports.history.overview import overview_sections
    from ballast.model.reports.workbook import write_workbook

    study = storage.load_example("klein-1993")  # it affects only the cases, which go unused
    fit = tool.run(sample, study, progress.part(0, 0.7))
    tests = LawTests(replicates=tool.replicates).run(sample, study, progress.part(0.7, 0.95))
    sections = [*law_fit.draw(fit), *law_tests.draw(tests), *overview_sections(sample)]
    write_workbook(path, sample.history.title, sections, progress.part(0.95, 1))


class Fitted(NamedTuple):
    sample: HistorySample
    tool: LawFit
    estimate: StableEstimate
    bootstrapped: bool

    @property
    def monthly_warnings(self) -> list[str]:
        """For figures that are given for a month, whatever the history's frequency."""
        rescaled = [
            "The scale (c) and location (delta) have been converted to those of monthly changes."
        ]
        return [*self.estimate.warnings, *rescaled * (self.sample.frequency != "monthly")]

    @property
    def basis(self) -> dict[str, object]:
        return {
            "series": self.sample.chosen.name,
            "period": self.sample.period,
            "frequency": self.sample.frequency,
            "method": self.tool.method,
            "observations": self.estimate.observations,
        }


def fitted(arguments: argparse.Namespace) -> Fitted:
    method, skewed = arguments.method, not arguments.symmetric
    options = {"method": method, "skewed": skewed}
    options |= {} if arguments.replicates is None else {"replicates": arguments.replicates}
    with common.about("--replicates"):
        tool = build(LawFit, options)
    sample = _sample(arguments)
    # A workbook's errors are bootstrapped, and what is printed must agree with it.
    large_sample = method == "mle" and arguments.replicates is None and not arguments.excel
    count = 0 if large_sample else tool.replicates
    with common.terminal_progress() as progress:
        estimate = estimate_stable_law(sample, method, skewed, count, progress)
    return Fitted(sample, tool, estimate, bool(count))


def execute(arguments: argparse.Namespace) -> None:
    if path := arguments.excel:
        check_outputs([path], {Path(arguments.file): "the history itself"})
    sample, tool, fit, bootstrapped = found = fitted(arguments)
    notices = found.monthly_warnings if arguments.json else list(fit.warnings)
    if arguments.json:
        rest = {"log_likelihood": fit.log_likelihood, "warnings": notices}
        text = json.dumps(found.basis | _figures(fit.monthly_parameters) | rest, indent=2)
    else:
        basis = law_fit.BOOTSTRAPPED if bootstrapped else _LARGE_SAMPLE
        answer, table = law_fit.stable_summary(sample, tool.method, fit.parameters, basis)
        text = as_text([Text(describe(sample, fit.observations)), answer, table])
    with common.after_writing({path: partial(_export, path, sample, tool)} if path else {}):
        print(text)
        common.warn(notices)
