"""The numeric inputs that a sensitivity can vary."""

from collections.abc import Iterator
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit, spell, tenor_label
from ballast.model.rates.curve import CurvePoint
from ballast.model.study.formulas import constant_at
from ballast.model.study.notation import parse_value
from ballast.model.study.own_assumptions import everywhere
from ballast.model.study.paths import (
    input_at,
    is_shown,
    key_of,
    labels_of,
    leaves,
    path_of,
    row_name,
    value_at,
    with_value,
)
from ballast.model.study.stress import PREFIX, Stress, stress_input
from ballast.model.study.stressing import stress_of, stressed, stresses_without_effect, with_stress
from ballast.model.study.study import Study

_LONGEST_TABLE = 30
_FIXED = (("run", "scenarios"), ("run", "seed"))  # every run shares its random numbers
_DEFAULT_SWING = 0.2
_STRESS_SWINGS = {"dynamic_lapse": 0.5, "defaults": 0.5, "expenses": 0.1, "mortality": 0.1}
_ADDED_SWINGS = {"curve": 0.01, "crediting": 0.0025, "forced_sales": 0.01}
"""For the stresses that are added, which start from zero."""
_ALPHA_SWING = 0.1


@dataclass(frozen=True)
class RiskDriver:
    """One input, a list of numbers that is scaled as a whole, or a stress."""

    key: str
    label: str
    place: str
    """Where it is on the forms."""
    help: str
    unit: Unit
    base_value: float | None
    """In the study as it stands."""
    path: InputPath = ()
    """Empty for a stress."""
    spares_products: bool = False
    """Whether some products have their own value, which is not varied."""

    @property
    def command_line_key(self) -> str:
        also = (
            " (in a script, this name also changes products that have their own value; these runs "
            "do not)"
        )
        return self.key + also * self.spares_products

    @property
    def case_position(self) -> int | None:
        """The position of the case whose rate model it belongs to, if any."""
        return int(self.path[1]) if self.path[:1] == ("cases",) else None

    @property
    def declared(self) -> Input:
        """The declaration of one value of it, for parsing typed text."""
        return Input(self.key, self.label, self.help, self.unit, self.base_value)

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

    def applied_to(self, study: Study, value: float) -> Study:
        if not self.path:
            return with_stress(study, self.key.removeprefix(PREFIX), value)
        base = value_at(study, self.path)
        new: object = tuple(value * item for item in base) if isinstance(base, tuple) else value
        if constant := constant_at(study, self.path):
            new = constant.written(value)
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
    if constant_at(study, path):
        return True
    return input_at(study, path).unit in NUMERIC_UNITS and value_at(study, path) != ()


def _input_driver(study: Study, path: InputPath) -> RiskDriver:
    if each := constant_at(study, path):
        key = key_of(study, path)
        return RiskDriver(key, each.name, "Constants", each.note, each.unit, each.number, path)
    declared, base = input_at(study, path), value_at(study, path)
    words, rows = [], []
    for step in labels_of(study, path):
        if isinstance(step, str):
            words.append(step)
        else:
            rows.append(_row_label(value_at(study, step), int(step[-1])))
            words.append(rows[-1])
    rows = rows[path[0] == "cases" :]
    label = f"{declared.label} ({', '.join(rows)})" if rows else declared.label
    key, place = key_of(study, path), " > ".join(words[:-1])
    if declared.many:
        help = f"Every number in the list is multiplied. {declared.help}"
        return RiskDriver(key, f"{label}, scaled", place, help, Unit.PERCENT, 1.0, path)
    unit, spares = declared.unit or Unit.NUMBER, len(everywhere(study, path)) > 1
    label += " (the company's)" * spares
    return RiskDriver(key, label, place, declared.help, unit, base, path, spares)


def driver_of(study: Study, key: str) -> RiskDriver:
    if stress := stress_input(key):
        key, unit = PREFIX + stress.name, stress.unit or Unit.NUMBER
        base = getattr(stress_of(study), stress.name)
        return RiskDriver(key, stress.label, "Stresses", stress.help, unit, base)
    path = path_of(study, key)
    if path in _FIXED:
        raise InputError(
            key, "cannot be varied, because every run must use the same random numbers"
        )
    if path[0] == "vm22":
        raise InputError(key, "changes only the VM-22 reserve, so varying it would show nothing")
    if not _is_numeric(study, path):
        raise InputError(key, "is not a number, so it cannot be varied")
    return _input_driver(study, path)


def risk_drivers(study: Study) -> list[RiskDriver]:
    """The stresses, then every numeric input but those in long tables."""
    paths = [
        p
        for p in leaves(study, _LONGEST_TABLE)
        if p not in _FIXED and p[0] != "vm22" and _is_numeric(study, p) and is_shown(study, p)
    ]
    return [
        *(driver_of(study, PREFIX + name) for name in inputs_of(Stress)),
        *(_input_driver(study, path) for path in paths),
    ]


def default_range(study: Study, driver: RiskDriver) -> tuple[float, float]:
    """A low and a high value, for when the user gives none. One out of bounds is left at base."""
    base, name = driver.base_value, driver.key.rpartition(".")[2]
    if not driver.path and name in _ADDED_SWINGS:
        low, high = (round((base or 0) + sign * _ADDED_SWINGS[name], 12) for sign in (-1, 1))
        return max(low, 0.0) if name == "forced_sales" else low, high
    if not base:
        raise InputError(driver.label, f"is now {driver.spelt(base)}, so give the values to try")
    swing = abs(base) * (
        _DEFAULT_SWING if driver.path else _STRESS_SWINGS.get(name, _DEFAULT_SWING)
    )
    ends = [base - swing, base + swing]
    if driver.case_position is not None and name == "alpha":
        ends = [base - _ALPHA_SWING, min(base + _ALPHA_SWING, 2.0)]
    elif driver.case_position is not None and name == "cap":
        highest = float(stressed(study).curve.yields.max())
        ends = [base / 2 if base > 2 * highest else (base + highest) / 2, 2 * base]

    def allowed(end: float) -> float:
        end = round(end) if driver.unit in WHOLE_UNITS else float(f"{end:.12g}")
        try:
            stressed(driver.applied_to(study, end))
        except InputError:
            return base
        return end

    return allowed(ends[0]), allowed(ends[1])


def standard_set(study: Study, position: int) -> Iterator[tuple[str, RiskDriver | None]]:
    """The standard sensitivities of a case, by name. None where one does not apply."""
    absent = stresses_without_effect(study)
    for name in inputs_of(Stress):
        if name not in _ADDED_SWINGS:
            driver = driver_of(study, PREFIX + name)
            yield driver.label.lower(), driver if driver.base_value and name not in absent else None
    source = study.cases[position].source
    for name, words in (("alpha", "the stable alpha"), ("cap", "the rate cap")):
        path = ("cases", position, "source", name)
        relevant = name in inputs_of(type(source)) and getattr(source, name) is not None
        yield words, _input_driver(study, path) if relevant else None
