"""The sensitivities of the matrix: the standard ones, and what each changes in a study."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ballast.model.analyses.case_runs import with_overrides_applied
from ballast.model.core.errors import InputError
from ballast.model.core.records import Record, entry, folded
from ballast.model.core.units import NUMERIC_UNITS, Unit, spell
from ballast.model.liabilities.languages import LAPSE
from ballast.model.study.formulas import constant_at
from ballast.model.study.own_assumptions import everywhere
from ballast.model.study.paths import input_at, paths_of, place_of, value_at
from ballast.model.study.settings import with_setting_in_every_case
from ballast.model.study.stress import PREFIX, stress_input
from ballast.model.study.stressing import stress_of, stressed, stresses_without_effect
from ballast.model.study.study import Study

BASE = "Base"


class Setting(Record):
    name: str = entry(
        "",
        "Sensitivity",
        Unit.TEXT,
        "The sensitivity's name in the matrix. Lines with the same name are applied together.",
        max_length=60,
    )
    key: str = entry(
        "", "Input", Unit.TEXT, "The input to change. Type part of its name to search."
    )
    value: str = entry(
        "",
        "Value",
        Unit.TEXT,
        "The input's value in this sensitivity. Write a rate with its unit, as in 120% or 50 bp.",
    )


STANDARD = tuple(
    Setting(name=name, key=key, value=value)
    for name, key, value in (
        ("Base lapses up", "stress.lapses", "120%"),
        ("Base lapses down", "stress.lapses", "80%"),
        ("Dynamic lapse up", "stress.dynamic_lapse", "150%"),
        ("Dynamic lapse down", "stress.dynamic_lapse", "50%"),
        ("Mortality up", "stress.mortality", "110%"),
        ("Mortality down", "stress.mortality", "90%"),
        ("Expenses up", "stress.expenses", "110%"),
        ("Defaults up", "stress.defaults", "150%"),
        ("Credit spreads wider", "stress.spreads", "120%"),
        ("Credit spreads narrower", "stress.spreads", "80%"),
        ("Prepayment faster", "stress.prepayment", "120%"),
        ("Prepayment slower", "stress.prepayment", "80%"),
        ("Forced sales at wider spreads", "stress.forced_sales", "100 bp"),
        ("Crediting spread narrower", "stress.crediting", "-25 bp"),
        ("Crediting spread wider", "stress.crediting", "25 bp"),
        ("New York’s prescribed lapses", "behaviour.lapse", LAPSE.presets["New York"]),
        ("Profits paid out", "company.profits_paid_out", "yes"),
    )
)


@dataclass(frozen=True)
class Change:
    """One input that a sensitivity changes."""

    place: str
    before: str
    after: str
    setting: str
    """As `--set` takes it."""
    is_number: bool


@dataclass(frozen=True)
class Variation:
    """A sensitivity, ready to run."""

    name: str
    study: Study
    changes: tuple[Change, ...] = ()


def variations(
    study: Study, case: str, settings: Sequence[Setting]
) -> tuple[list[Variation], dict[str, str]]:
    """The sensitivities that apply to a case, and by name why each other one does not."""
    found, left_out, base = [], {}, with_overrides_applied(study, case)
    for name, lines in _by_name(settings).items():
        try:
            varied = study
            for line in lines:
                varied = with_setting_in_every_case(varied, line.key, line.value)
            own = with_overrides_applied(varied, case)
            stressed(own)
        except InputError as error:
            if not set(lines) <= set(STANDARD):
                raise error.within(f'Sensitivity "{name}"') from None
            left_out[name] = f"it would take an input out of range ({error})"
            continue
        changes = tuple(change for line in lines for change in _changes(base, own, line))
        if reason := _why_no_effect(own, lines, changes):
            left_out[name] = reason
        else:
            found.append(Variation(name, varied, changes))
    return found, left_out


def _by_name(settings: Sequence[Setting]) -> dict[str, list[Setting]]:
    names: dict[str, str] = {}
    lines: dict[str, list[Setting]] = {}
    for line in (each for each in settings if each != Setting()):
        name = names.setdefault(folded(line.name), line.name.strip())
        if not name:
            raise InputError(line.key or line.value, "give its sensitivity a name")
        if folded(name) == folded(BASE):
            raise InputError(
                f'Sensitivity "{name}"',
                "is the name of the matrix's first row; choose another name",
            )
        if not line.key.strip():
            raise InputError(f'Sensitivity "{name}"', "choose the input that it changes")
        if any(folded(other.key) == folded(line.key) for other in lines.get(name, ())):
            cause = f"sets {line.key} twice. Delete one line, or give it another name"
            raise InputError(f'Sensitivity "{name}"', cause)
        lines.setdefault(name, []).append(line)
    return lines


def _changes(base: Study, varied: Study, line: Setting) -> Iterator[Change]:
    """In every segment and product that the key reaches."""
    setting, is_number = f"{line.key}={line.value}", False
    if declared := stress_input(line.key):
        pair = [getattr(stress_of(each), declared.name) for each in (base, varied)]
        places = {f"Stresses > {declared.label}": pair}
    else:
        paths = [path for own in paths_of(varied, line.key) for path in everywhere(varied, own)]
        declared, is_number = input_at(varied, paths[0]), bool(constant_at(varied, paths[0]))
        places = {place_of(varied, p): [value_at(base, p), value_at(varied, p)] for p in paths}
    unit = declared.unit or Unit.TEXT
    is_number |= unit in NUMERIC_UNITS and not declared.many
    for place, values in places.items():
        if values[0] != values[1]:
            before, after = (declared.choices.get(x) or spell(x, unit) or "blank" for x in values)
            yield Change(place, before, after, setting, is_number)


def _why_no_effect(varied: Study, lines: Sequence[Setting], changes: Sequence[Change]) -> str:
    """Blank unless that can be told without a run."""
    if not changes:
        return "the base already has this assumption"
    absent = {PREFIX + name: reason for name, reason in stresses_without_effect(varied).items()}
    reasons = [absent.get(folded(line.key), "") for line in lines]
    return " and ".join(dict.fromkeys(reasons)) if all(reasons) else ""
