"""Runs small studies with each number and date in turn at its bounds, at zero, tiny and huge.

    python -m tools.extremes [company | models] [WORD]

WORD keeps to the inputs whose keys have it.
"""

import datetime
import math
import sys
import typing
from collections.abc import Iterator
from typing import Any

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit
from ballast.model.core.validating import revised
from ballast.model.rates.generators import AnySource
from ballast.model.reports.sections import result_sections
from ballast.model.runs.run import run_study
from ballast.model.study.paths import input_at, key_of, leaves, value_at, with_value
from ballast.model.study.study import Study
from tests.model.companies import changed, random_study
from tools.findings import Findings

_SIZES = (1e-300, 1e-9, 1, 1e3, 1e9, 1e15, 1e300)
_DAYS = (datetime.date.min, datetime.date(1900, 1, 1), datetime.date(2125, 1, 1), datetime.date.max)


def _candidates(study: Study, path: InputPath) -> list[Any]:
    unit = input_at(study, path).unit
    if unit == Unit.DATE:
        return list(_DAYS)
    if unit not in NUMERIC_UNITS:
        return []
    limits = type(value_at(study, path[:-1])).model_fields[str(path[-1])].metadata
    bounds = [getattr(it, k) for it in limits for k in ("ge", "gt", "le", "lt") if hasattr(it, k)]
    numbers = [0, *bounds, *_SIZES, *(-size for size in _SIZES)]
    if unit in WHOLE_UNITS:
        return sorted({int(number) + step for number in numbers for step in (-1, 0, 1)})
    near = [math.nextafter(bound, side) for bound in bounds if bound for side in (-1e308, 1e308)]
    return sorted({float(number) for number in (*numbers, *near)})


def variations(study: Study, path: InputPath) -> Iterator[tuple[Any, Study]]:
    """The least and the greatest value that the input accepts, zero, and the nearest to zero."""
    accepted = {}
    for value in _candidates(study, path):
        many = input_at(study, path).many
        given = (value,) * max(len(value_at(study, path)), 1) if many else value
        try:
            accepted[value] = with_value(study, path, given)
        except InputError:
            continue
    ends = (min(accepted), max(accepted)) if accepted else ()
    for value in dict.fromkeys((*ends, 0, 1e-300)):
        if value in accepted:
            yield value, accepted[value]


def exercise(study: Study) -> None:
    try:
        result = run_study(study, threads=1)
        result_sections(result)
    except InputError as error:
        assert error.place, f"names no place: {error}"
        raise
    for case in result.cases:
        lost = np.isnan(case.outcomes.surplus).any()
        assert not lost or any("numerically" in each for each in case.warnings), "no warning"
        assert not np.isnan(case.outcomes.surplus).all(), "every scenario failed numerically"


def _companies() -> Iterator[tuple[Study, InputPath]]:
    for seed in (0, 3, 6):
        study = changed(random_study(seed), run__solve=True, run__scenarios=8)
        study = changed(study, company__horizon_years=3)
        study = revised(study, cases=[{"name": "random", "source": {"kind": "lognormal"}}])
        tried = set()
        for path in leaves(study, 200):
            row = value_at(study, path[:-1])
            kind = (type(row), getattr(row, "kind", ""), path[-1])
            if path[0] != "cases" and path != ("run", "scenarios") and kind not in tried:
                tried.add(kind)
                yield study, path


def _models() -> Iterator[tuple[Study, InputPath]]:
    plain = changed(random_study(0), run__scenarios=8, company__horizon_years=2)
    for position, kind in enumerate(typing.get_args(AnySource)):
        name = kind.model_fields["kind"].default
        study = revised(plain, cases=[{"name": name, "source": {"kind": name}}])
        for path in leaves(study.cases[0], 20, ("cases", 0)):
            later_row = any(isinstance(step, int) and step for step in path)
            if not later_row and not (position and "economy" in path):
                yield study, path


def main(part: str = "company", word: str = "") -> int:
    findings = Findings(seconds_each=30)
    for study, path in {"company": _companies, "models": _models}[part]():
        if word in (key := key_of(study, path)):
            for value, varied in variations(study, path):
                with findings.trying(f"{key}={value}"):
                    exercise(varied)
    return findings.close()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
