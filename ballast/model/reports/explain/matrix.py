"""The matrix of sensitivities by prescribed scenario, and what each sensitivity changed."""

import math
from collections.abc import Iterator

from ballast.model.analyses.matrix import MatrixResult, MatrixRow
from ballast.model.core.units import Unit, counted, short_money
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text, table_of_rows
from ballast.model.reports.explain.common import warning_texts

_SHORT = {", modified": " mod.", ", original": " orig.", "Gradual": "Grad.", " points": ""}


def draw(result: MatrixResult) -> Iterator[Section]:
    yield Section(f"Matrix {result.case}", [*_answer(result), _matrix(result), *_left_out(result)])
    if len(result.rows) > 1:
        yield Section(f"Sensitivities {result.case}", _detail(result))


def _label(row: MatrixRow) -> str:
    """With its value, where it changes one number."""
    values = {change.after if change.is_number else "" for change in row.changes}
    value = values.pop() if len(values) == 1 else ""
    return f"{row.name} ({value})" if value and value not in row.name else row.name


def _short(scenario: str) -> str:
    for long, short in _SHORT.items():
        scenario = scenario.replace(long, short)
    return scenario


def _needs(row: MatrixRow) -> str:
    if row.additional_reserve == math.inf:
        return "no amount of assets is enough"
    return f"the additional reserve is {short_money(row.additional_reserve or 0)}"


def _answer(result: MatrixResult) -> Iterator[Text]:
    base, *others = result.rows
    required = sum(result.prescription.must_pass)
    words = "On the base assumptions, every required scenario passes."
    if base.failures:
        fail = "fails" if base.failures == 1 else "fail"
        words = f"On the base assumptions, {base.failures} of {required} required scenarios {fail}"
        words += f", and {_needs(base)}." if result.solved else "."
    failing = [row for row in others if row.failures]
    tested = counted(len(others), "sensitivity", "sensitivities")
    if failing:
        words += f" A required scenario fails under {len(failing)} of {tested}."
        if result.solved:
            worst = max(failing, key=lambda row: row.additional_reserve or 0)
            words += f" The most costly is “{_label(worst)}”, where {_needs(worst)}."
    elif others:
        words += f" No required scenario fails under {'any of ' * (len(others) > 1)}the {tested}."
    yield Text(words, "answer")
    if result.waiting:
        yield Text(f"Not complete. Not yet run: {'; '.join(result.waiting)}.", "warning")
    for name, error in (result.stopped or {}).items():
        yield Text(f"“{name}” could not be run. {error}", "warning")


def _matrix(result: MatrixResult) -> Table:
    rows, prescription = result.rows, result.prescription
    headings = [Heading("Sensitivity"), Heading("Fails", Unit.COUNT)]
    columns: list[list[object]] = [[_label(row) for row in rows], [row.failures for row in rows]]
    if result.solved:
        headings.append(Heading("Additional reserve", Unit.MONEY))
        columns.append([row.additional_reserve for row in rows])
    failed = {}
    scenarios = zip(prescription.names, prescription.must_pass, strict=True)
    for k, (name, must_pass) in enumerate(scenarios):
        mark = Heading(name, Unit.MONEY, strong=True, adverse=True)
        failed |= {(r, len(columns)): mark for r, row in enumerate(rows) if row.failed[k]}
        headings.append(Heading(_short(name) + "*" * (not must_pass), Unit.MONEY))
        columns.append([float(row.present_values[k]) for row in rows])
    note = "A scenario that fails is shaded and in bold."
    if not all(prescription.must_pass):
        note += " * Need not pass, and counts in neither the failures nor the additional reserve."
    if not result.solved:
        note += " Additional reserves were not solved for."
    title = f"Present value of ending surplus: {result.case}"
    return Table(title, headings, columns, note, exceptions=failed)


def _left_out(result: MatrixResult) -> Iterator[Text]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.left_out.items():
        by_reason.setdefault(reason, []).append(f"“{name}”")
    if by_reason:
        parts = (f"{' and '.join(names)}, since {why}" for why, names in by_reason.items())
        yield Text(f"Left out: {'; '.join(parts)}.")


def _detail(result: MatrixResult) -> list[Exhibit]:
    base, *others = result.rows
    changes = table_of_rows(
        "What each sensitivity changes",
        [Heading(title) for title in ("Sensitivity", "Input", "Base", "Changed to", "For --set")],
        [
            (row.name, change.place, change.before, change.after, change.setting)
            for row in others
            for change in row.changes
        ],
    )
    new = ((row.name, [w for w in row.warnings if w not in base.warnings]) for row in others)
    return [changes, *warning_texts(new)]
