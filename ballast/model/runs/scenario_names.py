"""Prescribed scenarios are chosen by name, and any scenario by its number."""

import contextlib

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.rates.scenarios import Prescription, ScenarioSet
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.study import MOST_SCENARIOS, Case, Study, is_prescribed

_MOST_DIGITS = 15


def is_number(chosen: str) -> bool:
    return chosen.strip().isdecimal() and len(chosen.strip()) <= _MOST_DIGITS


def scenario_number(case: str, prescription: Prescription | None, chosen: int | str) -> int:
    """`chosen` is a number, a name, or a part of a name that no other name has.

    A number is not checked against the size of the set.
    """
    if isinstance(chosen, int):
        return chosen
    names, wanted = prescription.names if prescription else (), folded(chosen)
    found = [k for k, name in enumerate(names, 1) if folded(name) == wanted]
    if not found and is_number(chosen):
        return int(chosen)
    found = found or [k for k, name in enumerate(names, 1) if wanted and wanted in folded(name)]
    if len(found) == 1:
        return found[0]
    if found:
        alike = "; ".join(f'"{names[k - 1]}" (number {k})' for k in found)
        cause = f'has several scenarios like "{chosen}". Choose one of {alike}'
    elif names:
        listed = "; ".join(f'"{name}"' for name in names)
        cause = f'has no scenario "{chosen}". Choose one of {listed}'
    else:
        cause = f'has no named scenarios, so give a number from 1 in place of "{chosen}"'
    raise InputError(f'Case "{case}"', cause)


def scenario_position(case: Case, scenario_set: ScenarioSet, number: int) -> int:
    """A file's scenarios keep the numbers that it gives them."""
    if isinstance(scenario_set, FileSet):
        if number in scenario_set.numbers:
            return int(np.flatnonzero(scenario_set.numbers == number)[0])
        holder = "subset" if scenario_set.subset else "file"
        raise InputError(f'Case "{case.name}"', f"its {holder} has no scenario {number}")
    most = scenario_set.size or MOST_SCENARIOS
    if not 1 <= number <= most:
        raise InputError(f'Case "{case.name}"', f"has scenarios 1 to {most:,}, and no {number}")
    return number - 1


def names_in_case(study: Study, case: Case) -> tuple[str, ...]:
    """None unless its scenarios are prescribed."""
    with contextlib.suppress(InputError):  # the case's own form reports it
        if is_prescribed(case) and (prescription := prepare_scenarios(study, case).prescription):
            return prescription.names
    return ()


def prescribed_names(study: Study) -> list[str]:
    """Of the scenarios in all its prescribed cases, each once."""
    return list(dict.fromkeys(name for case in study.cases for name in names_in_case(study, case)))
