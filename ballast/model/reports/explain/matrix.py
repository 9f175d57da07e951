"""The matrix of sensitivities by prescribed scenario, and what each sensitivity changed."""

import math
from collections.abc import Iterator, Sequence

from ballast.model.analyses.matrix import MatrixResult, MatrixRow
from ballast.model.core.prose import listed, listed_names
from ballast.model.core.units import Unit, counted, short_money
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text, table_of_rows
from ballast.model.reports.explain.common import warning_texts

_SHORT = {", modified": " mod.", ", original": " orig.", "Gradual": "Grad.", " points": ""}


def draw(result: MatrixResult, in_print: bool = False) -> Iterator[Section]:
    """In print, the scenarios that need not pass go with the detail, so that the type is larger."""
    title = f"Matrix {result.case}"
    if not result.rows:
        yield Section(title, [Text("Not complete. This case has not been run.", "warning")])
        return
    must_pass = result.prescription.must_pass
    apart = [k for k, must in enumerate(must_pass) if in_print and any(must_pass) and not must]
    main = [k for k in range(len(must_pass)) if k not in apart]
    yield Section(title, [*_answer(result), _matrix(result, main, in_print), *_left_out(result)])
    others = [_matrix(result, apart, in_print)] if apart else []
    detail = "Sensitivities in detail: " if in_print else "Sensitivities "
    yield Section(detail + result.case, [*others, *_detail(result)])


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
    if row.verdict.additional_reserve == math.inf:
        return "no amount of assets is enough"
    return f"the additional reserve is {short_money(row.verdict.additional_reserve or 0)}"


def _answer(result: MatrixResult) -> Iterator[Text]:
    base, *others = result.rows
    required = sum(result.prescription.must_pass)
    words = "On the base assumptions, every required scenario passes."
    if count := base.verdict.failures:
        fail = "fails" if count == 1 else "fail"
        words = f"On the base assumptions, {count} of {required} required scenarios {fail}"
        words += f", and {_needs(base)}." if result.solved else "."
    failing = [row for row in others if row.verdict.failures]
    tested = counted(len(others), "sensitivity", "sensitivities")
    if failing:
        words += f" A required scenario fails under {len(failing)} of {tested}."
        if result.solved:
            worst = max(failing, key=lambda row: row.verdict.additional_reserve or 0)
            words += f" The most costly is “{_label(worst)}”, where {_needs(worst)}."
    elif others:
        words += f" No required scenario fails under {'any of ' * (len(others) > 1)}the {tested}."
    yield Text(words, "answer")
    if result.waiting:
        yield Text(f"Not complete. Not yet run: {listed_names(result.waiting)}.", "warning")
    for name, error in result.stopped.items():
        yield Text(f"“{name}” could not be run. {error}.", "warning")
    if any(math.isnan(value) for row in result.rows for value in row.verdict.present_values):
        yield Text("A cell with n/a failed numerically, and counts as a failure.", "warning")


def _matrix(result: MatrixResult, shown: Sequence[int], in_full: bool) -> Table:
    """`shown` are the positions of its scenarios, whose names may be `in_full`."""
    rows, prescription = result.rows, result.prescription
    headings = [Heading("Sensitivity"), Heading("Fails", Unit.COUNT)]
    columns: list[list[object]] = [
        [_label(row) for row in rows],
        [row.verdict.failures for row in rows],
    ]
    if result.solved:
        headings.append(Heading("Additional reserve", Unit.MONEY))
        columns.append([row.verdict.additional_reserve for row in rows])
    failed: dict[tuple[int, int], Heading] = {}
    for k in shown:
        name, must_pass = prescription.names[k], prescription.must_pass[k]
        mark = Heading(name, Unit.MONEY, strong=True, adverse=True)
        failed |= {(r, len(columns)): mark for r, row in enumerate(rows) if row.verdict.failed[k]}
        headings.append(
            Heading((name if in_full else _short(name)) + "*" * (not must_pass), Unit.MONEY)
        )
        columns.append([float(row.verdict.present_values[k]) for row in rows])
    title = f"Present value of ending surplus: {result.case}"
    return Table(title, headings, columns, _note(result, shown, in_full), exceptions=failed)


def _note(result: MatrixResult, shown: Sequence[int], in_full: bool) -> str:
    verdicts = [row.verdict for row in result.rows]
    note = "A scenario that fails is shaded and in bold. “Fails” counts the required ones."
    if not in_full and any(name.endswith(", modified") for name in result.prescription.names):
        note += " Mod. is as New York’s letter modifies it, and orig. as in Regulation 126."
    if not all(result.prescription.must_pass[k] for k in shown):
        note += " * Need not pass, and counts in neither the failures nor the additional reserve."
    if not result.solved:
        note += " Additional reserves were not solved for."
    if any((each.failed & (each.present_values >= 0)).any() for each in verdicts):
        note += (
            " A failing scenario with a positive present value has negative surplus at some "
            "year-end."
        )
    if moved := [row.name for row in _with_other_assets(result)]:
        note += f" Initial assets differ from the base's under {listed_names(moved, 3)}."
    if result.grouped:
        note += " Policies were grouped into model points."
    return note


def _with_other_assets(result: MatrixResult) -> list[MatrixRow]:
    """Assets that are set to the reserve follow a sensitivity that changes the reserve."""
    base = result.rows[0].verdict.initial_assets
    return [row for row in result.rows if abs(row.verdict.initial_assets - base) >= 1]


def _left_out(result: MatrixResult) -> Iterator[Text]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.left_out.items():
        by_reason.setdefault(reason, []).append(f"“{name}”")
    if by_reason:
        parts = (f"{listed(names)}, since {why}" for why, names in by_reason.items())
        yield Text(f"Left out: {'; '.join(parts)}.")


def _detail(result: MatrixResult) -> list[Exhibit]:
    base, *others = result.rows
    changes = table_of_rows(
        "What each sensitivity changes",
        [
            Heading(title)
            for title in ("Sensitivity", "Input", "Base", "Changed to", "Name in scripts")
        ],
        [
            (row.name, change.place, change.before, change.after, change.setting)
            for row in others
            for change in row.changes
        ],
    )
    assets = table_of_rows(
        "Initial assets",
        [Heading("Sensitivity"), Heading("Initial assets", Unit.MONEY)],
        [(row.name, row.verdict.initial_assets) for row in (base, *_with_other_assets(result))],
        "Any sensitivity that is not listed has the same initial assets as the base.",
    )
    new = ((row.name, [w for w in row.warnings if w not in base.warnings]) for row in others)
    warnings = warning_texts([(base.name, base.warnings), *new])
    return [*[changes] * bool(others), assets, *warnings]
