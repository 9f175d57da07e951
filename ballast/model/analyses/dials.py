"""The numeric inputs that a sensitivity can vary."""

from collections.abc import Iterator
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit, spell, tenor_label
from ballast.model.formulas.formula import Formula
from ballast.model.rates.curve import CurvePoint
from ballast.model.study.checks import folded
from ballast.model.study.languages import LAPSE
from ballast.model.study.paths import (
    InputPath,
    input_at,
    key_of,
    leaves,
    parse_value,
    path_of,
    row_name,
    value_at,
    with_value,
)
from ballast.model.study.stress import PREFIX, Stress, stress_input, stressed
from ballast.model.study.study import Study

_LONGEST_TABLE = 30
_FIXED = (("run", "scenarios"), ("run", "seed"))  # every run shares its random numbers
_USUAL_SWING = 0.2
_STRESS_SWINGS = {"dynamic_lapse": 0.5, "defaults": 0.5, "expenses": 0.1, "mortality": 0.1}
_CURVE_SWING, _ALPHA_SWING = 0.01, 0.1


@dataclass(frozen=True)
class Dial:
    """One input, a list of numbers that is scaled as a whole, or a stress."""

    key: str
    label: str
    place: str
    """Where it is on the forms."""
    help: str
    unit: Unit
    present: float | None
    path: InputPath = ()
    """Empty for a stress."""

    @property
    def case_position(self) -> int | None:
        """Of the one case that it belongs to, if any."""
        return int(self.path[1]) if self.path[:1] == ("cases",) else None

    @property
    def declared(self) -> Input:
        """A single value of it, for whatever reads what is typed."""
        return Input(self.key, self.label, self.help, self.unit, self.present)

    @property
    def full_name(self) -> str:
        return f"{self.label} – {self.place}"

    def value_of(self, text: str) -> float:
        """From text as `--set` takes it."""
        try:
            value: float = parse_value(text, self.declared)
        except InputError as error:
            raise error.within(self.label) from None
        return value

    def spelt(self, value: float | None) -> str:
        return spell(value if value is None else float(f"{value:.10g}"), self.unit)

    def turned(self, study: Study, value: float) -> Study:
        if not self.path:
            return stressed(study, self.key.removeprefix(PREFIX), value)
        present = value_at(study, self.path)
        new = tuple(value * item for item in present) if isinstance(present, tuple) else value
        try:
            changed: Study = with_value(study, self.path, new)
        except InputError as error:
            raise InputError("", error.cause) from None
        return changed


def _row_label(row: Record, position: int) -> str:
    if isinstance(row, CurvePoint):
        years_ago = getattr(row, "years_ago", None)
        return tenor_label(row.tenor) + (f", year −{years_ago}" if years_ago else "")
    name = row_name(row, position)
    return f"row {name}" if name == str(position + 1) else name


def _is_numeric(study: Study, path: InputPath) -> bool:
    return input_at(study, path).unit in NUMERIC_UNITS and value_at(study, path) != ()


def _input_dial(study: Study, path: InputPath) -> Dial:
    declared, present = input_at(study, path), value_at(study, path)
    words, rows = [], []
    for depth, step in enumerate(path):
        if isinstance(step, int):
            rows.append(_row_label(value_at(study, path[: depth + 1]), step))
            words.append(rows[-1])
        else:
            words.append(input_at(study, path[: depth + 1]).label)
    rows = rows[path[0] == "cases" :]
    label = f"{declared.label} ({', '.join(rows)})" if rows else declared.label
    key, place = key_of(study, path), " > ".join(words[:-1])
    if declared.many:
        help = f"Every number in the list is multiplied. {declared.help}"
        return Dial(key, f"{label}, scaled", place, help, Unit.PERCENT, 1.0, path)
    return Dial(key, label, place, declared.help, declared.unit or Unit.NUMBER, present, path)


def dial_of(study: Study, key: str) -> Dial:
    if stress := stress_input(key):
        key, unit = PREFIX + stress.name, stress.unit or Unit.NUMBER
        return Dial(key, stress.label, "Stresses", stress.help, unit, stress.default)
    path = path_of(study, key)
    if path in _FIXED:
        raise InputError(key, "cannot be varied, as every run shares its random numbers")
    if not _is_numeric(study, path):
        raise InputError(key, "is not a number, so it cannot be varied")
    return _input_dial(study, path)


def dials(study: Study) -> list[Dial]:
    """The stresses, then every numeric input but those in long tables."""
    paths = [p for p in leaves(study, _LONGEST_TABLE) if p not in _FIXED and _is_numeric(study, p)]
    return [
        *(dial_of(study, PREFIX + name) for name in inputs_of(Stress)),
        *(_input_dial(study, path) for path in paths),
    ]


def usual_range(study: Study, dial: Dial) -> tuple[float, float]:
    """A low and a high value, for when the user gives none. An end out of bounds stays put."""
    present, name = dial.present, dial.key.rpartition(".")[2]
    if not dial.path and name == "curve":
        return -_CURVE_SWING, _CURVE_SWING
    if not present:
        raise InputError(dial.label, f"is now {dial.spelt(present)}, so give the values to try")
    swing = abs(present) * (_USUAL_SWING if dial.path else _STRESS_SWINGS.get(name, _USUAL_SWING))
    ends = [present - swing, present + swing]
    if dial.case_position is not None and name == "alpha":
        ends = [present - _ALPHA_SWING, min(present + _ALPHA_SWING, 2.0)]
    elif dial.case_position is not None and name == "cap":
        highest = float(study.curve.yields.max())
        ends = [present / 2 if present > 2 * highest else (present + highest) / 2, 2 * present]

    def allowed(end: float) -> float:
        end = round(end) if dial.unit in WHOLE_UNITS else float(f"{end:.12g}")
        try:
            dial.turned(study, end)
        except InputError:
            return present
        return end

    return allowed(ends[0]), allowed(ends[1])


def standard_set(study: Study, position: int) -> Iterator[tuple[str, Dial | None]]:
    """The standard sensitivities of a case, by name. None for one that it has nothing to vary in."""
    holdings, purchases = study.assets.holdings, study.strategy.purchases
    kinds = {holding.kind for holding in holdings} | {purchase.kind for purchase in purchases}
    used = {folded(name) for name in {h.rating for h in holdings} | {p.rating for p in purchases}}
    ratings = [rating for rating in study.assets.ratings if folded(rating.name) in used]
    expenses = study.expenses
    applies = {
        "lapses": True,
        "dynamic_lapse": "competitor" in Formula(study.behaviour.lapse, LAPSE).names,
        "spreads": "mortgage" in kinds or any(rating.spread for rating in ratings),
        "defaults": any(rating.default_cost for rating in ratings),
        "expenses": any((expenses.per_policy, expenses.of_account_value, expenses.investment)),
        "mortality": study.mortality.basis != "none",
        "prepayment": "mortgage" in kinds,
    }
    for name, relevant in applies.items():
        dial = dial_of(study, PREFIX + name)
        yield dial.label.lower(), dial if relevant else None
    source = study.cases[position].source
    for name, words in (("alpha", "the stable alpha"), ("cap", "the rate cap")):
        path = ("cases", position, "source", name)
        relevant = name in inputs_of(type(source)) and getattr(source, name) is not None
        yield words, _input_dial(study, path) if relevant else None
