"""The report of a validation, for a company's model-governance file."""

import math
import platform
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ballast.model.core.units import SCALES, Unit
from ballast.model.core.version import VERSION
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Text,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.summary import computed_with
from ballast.model.validation.checks import Check, Finding
from ballast.model.validation.suite import Validation

TITLE = "Validation of this installation"

_SCOPE = (
    "Each figure was recomputed just now, by this program on this computer. Where the source is a "
    "publication, the value expected is printed there. Where it says “our” or “us”, the value is by "
    "Ballast’s authors, worked apart from the code that it checks: no third party has confirmed it. "
    "The plain projection is a second program of the manual’s rules, which takes one policy and one "
    "asset at a time. "
    "A figure that is not judged is one that Ballast is known not to reproduce; see the note to "
    "its table. The report does not test your study's assumptions."
)


def _row(check: Check) -> tuple[Heading, list[object]]:
    places = None
    if check.tolerance and check.unit != Unit.MONEY:  # enough to see the tolerance
        places = 1 - math.floor(round(math.log10(check.tolerance * SCALES.get(check.unit, 1)), 6))
    elif check.tolerance and check.tolerance < 1:
        places = 2
    elif check.unit == Unit.BASIS_POINTS:
        places = 1
    result = "not judged" if check.tolerance is None else "FAILED" if check.failed else "passed"
    cells = [check.expected, check.obtained, check.tolerance, result, check.source]
    return Heading(check.figure, check.unit, places, strong=check.failed), list(cells)


def _exhibits(findings: Sequence[Finding], failures_only: bool = False) -> Iterator[Exhibit]:
    headings = [
        *map(Heading, ("Expected", "Obtained", "Tolerance")),
        *(Heading(title, Unit.PARAGRAPH) for title in ("Result", "Source")),
    ]
    for finding in findings:
        group = finding.group
        if finding.fault:
            yield Text(f"{group.title}: could not be finished. {finding.fault}", "warning")
        if rows := [_row(check) for check in finding.checks if check.failed or not failures_only]:
            yield side_by_side(group.title, headings, rows, group.note)


def _summary(validation: Validation) -> Iterator[Exhibit]:
    rows = []
    for topic, findings in validation.topics.items():
        checks = [check for finding in findings for check in finding.checks]
        judged = [check for check in checks if check.tolerance is not None]
        passed, failed = sum(not c.failed for c in judged), sum(f.failures for f in findings)
        rows.append((topic, passed, failed, len(checks) - len(judged)))
    passed, failed = sum(row[1] for row in rows), validation.failures
    unjudged = sum(row[3] for row in rows)
    others = f" Not judged: {unjudged} more, of published figures that Ballast does not reproduce."
    others = others if unjudged else ""
    if failed:
        words = f"This installation failed {failed} of {passed + failed} checks. Do not rely on it."
        yield Text(f"{words} Install Ballast again, and repeat the validation.{others}", "answer")
    else:
        judged_only = " that are judged" if unjudged else ""
        yield Text(f"This installation passed all {passed} checks{judged_only}.{others}", "answer")
    counts = [Heading(title, Unit.COUNT) for title in ("Passed", "Failed", "Not judged")]
    yield table_of_rows("Checks", [Heading("Topic"), *counts], rows)
    program = sys.executable if getattr(sys, "frozen", False) else Path(__file__).parents[2]
    record = [
        ("Ballast version", VERSION),
        ("Program", str(program)),
        ("Computer", f"{platform.node()}, {platform.platform()}"),
        ("Computed with", computed_with()),
        ("Finished", validation.finished.strftime("%Y-%m-%d %H:%M:%S %z")),
    ]
    yield table_of_rows("Installation", [Heading("Item"), Heading("Value")], record)
    yield Text(_SCOPE)
    for findings in validation.topics.values():
        yield from _exhibits(findings, failures_only=True)


def validation_sections(validation: Validation) -> list[Section]:
    """The first is a summary, which has whatever failed."""
    topics = [Section(topic, list(_exhibits(found))) for topic, found in validation.topics.items()]
    return [Section("Summary", list(_summary(validation))), *topics]
