"""The NAIC's scenario picking file: a row for each scenario, with the measures that rank them.

No sample of it has been seen, so its columns are found by the words in their headings.
"""

import re
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import folded
from ballast.model.files.numbers import read_numbers
from ballast.model.files.questions import Answers, BadRows, Question
from ballast.model.files.sheets import read_sheets
from ballast.model.files.table import Column, Table, find_table
from ballast.model.rates.exchange.headings import SCENARIO, simplified
from ballast.model.rates.exchange.stored import StoredScenarios
from ballast.model.rates.exchange.subsets import MEASURES, Measure, Subset, computed

COLUMN, SHEET = "picking-column", "picking-sheet"
"""The topics of its questions."""

_WORDS: dict[Measure, re.Pattern[str]] = {
    "significance": re.compile("significance"),
    "wealth factor": re.compile("wealth|gwf"),
}
_LEAST_CORRELATION = 0.9
_NOT_A_MEASURE = re.compile("rank|order|percentile")
_OTHER_FUND = re.compile("midcap|smallcap|international|aggressive|bond|nasdaq|eafe|emerging")


class _AboutPicking(Question):
    """Answered by an input of the case, since `--rates` has no subset for a flag to be about."""

    def __str__(self) -> str:
        label = "Picking sheet" if self.topic == SHEET else "Picking column"
        choices = " or ".join(f'"{choice}"' for choice in self.choices)
        return f'{self.place}: {self.cause} Set "{label}" on the case to {choices}'

    def within(self, outer: str) -> "Question":
        return _AboutPicking(super().within(outer).place, self.cause, self.topic, self.choices)


def _recognises(heading: str) -> bool:
    plain = simplified(heading)
    return bool(SCENARIO.fullmatch(plain) or any(each.search(plain) for each in _WORDS.values()))


def subset_from(
    path: Path,
    answers: Answers,
    stored: StoredScenarios,
    measure: Measure,
    size: int,
    progress: Progress,
) -> Subset:
    """Each of the stored scenarios must have just one row."""
    sheets = read_sheets(path)
    try:
        chosen = {"sheet": answers[SHEET]} if SHEET in answers else {}
        table = find_table(str(path), sheets, chosen, _recognises)
    except Question as asked:
        if asked.topic != "sheet":
            raise InputError(asked.place, asked.cause) from None
        raise _AboutPicking(asked.place, asked.cause, SHEET, asked.choices) from None
    place = f"{table.place}, row {table.header_row or 1}"
    keys = [each for each in table.headings if SCENARIO.fullmatch(simplified(each))]
    if len(keys) != 1:
        raise InputError(place, f'{"more than one" if keys else "no"} column is headed "scenario"')
    heading = _heading(table, place, keys[0], measure, answers.get(COLUMN, ""))
    listed, values = (_numbers_in(table.column(each)) for each in (keys[0], heading))
    _check_same_scenarios(table, keys[0], listed, stored.numbers)
    if len(values) > 1 and np.ptp(values) == 0:
        raise InputError(place, f'"{heading}" is the same for every scenario, so ranks none')
    values = values[np.argsort(listed)]
    warnings = (*table.warnings, *_disagreement(values, stored, measure, progress))
    return Subset(
        size,
        measure,
        values,
        f'from the column "{heading}" of {path.name}',
        tuple(f"{path.name}: {warning}" for warning in warnings),
        sheets[0].sha256,
    )


def _disagreement(
    values: Floats, stored: StoredScenarios, measure: Measure, progress: Progress
) -> list[str]:
    """Every month's files number their scenarios alike, so only the values can show a mix-up."""
    try:
        ours = computed(stored, measure, progress)
    except InputError:
        return ["The scenarios do not give this measure, so it could not be checked against them."]
    ranks = [np.argsort(np.argsort(each, kind="stable")) for each in (values, ours)]
    if (correlation := np.corrcoef(ranks[0], ranks[1])[0, 1]) >= _LEAST_CORRELATION:
        return []
    return [
        "Its ranking differs from the one that the scenario file gives (a rank correlation of "
        f"{correlation:.2f}). Check that it is for the same month, and that the right column is read."
    ]


def _heading(table: Table, place: str, key: str, measure: Measure, answer: str) -> str:
    others = [each for each in table.headings if each != key]
    if not others:
        raise InputError(place, "has no column but the scenarios' numbers")
    if answer:
        found = [each for each in others if folded(each) == folded(answer)]
    else:
        found = [
            heading
            for heading, plain in zip(others, map(simplified, others), strict=True)
            if _WORDS[measure].search(plain)
            and not (_NOT_A_MEASURE.search(plain) or _OTHER_FUND.search(plain))
        ]
    if len(found) == 1:
        return found[0]
    cause = (
        f'{"more than one" if found else "no"} column is headed "{answer or MEASURES[measure]}". '
        "Which one ranks the scenarios?"
    )
    raise _AboutPicking(place, cause, COLUMN, {each: each for each in found or others})


def _numbers_in(column: Column) -> Floats:
    try:
        parsed = read_numbers(column, blanks=frozenset({""}))
    except Question as asked:
        raise InputError(asked.place, f"{asked.cause} Save it with more decimal places") from None
    blanks = [column.problem(k, "is blank") for k, cell in enumerate(column.cells) if cell == ""]
    if problems := [*column.table.problems, *parsed.problems, *blanks]:
        raise BadRows(column.table.place, problems)
    return np.array(parsed.values, float)


def _check_same_scenarios(table: Table, key: str, listed: Floats, numbers: Ints) -> None:
    column, repeated = table.column(key), np.ones(len(listed), np.bool_)
    repeated[np.unique(listed, return_index=True)[1]] = False
    problems = [
        column.problem(k, f"scenario {listed[k]:.12g} {cause}")
        for wrong, cause in (
            (repeated, "is listed twice"),
            (~np.isin(listed, numbers), "is not in the scenario file"),
        )
        for k in np.flatnonzero(wrong)[:10].tolist()
    ]
    if problems:
        raise BadRows(table.place, problems)
    if len(missing := np.setdiff1d(numbers, listed)):
        cause = (
            f"has no row for {len(missing):,} of the scenario file's {len(numbers):,} scenarios, "
            f"the first of them number {missing[0]}"
        )
        raise InputError(table.place, cause)
