"""The inputs that an analysis varies: their values as the user types them, and as `--set` does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ballast.gui import notation
from ballast.model.analyses.base import Analysis
from ballast.model.analyses.risk_drivers import driver_of
from ballast.model.analyses.sweep import InputRange
from ballast.model.analyses.tornado import Swing
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.study.study import Study

Range = TypeVar("Range", InputRange, Swing)
_INPUTS_HINTED = 4


def as_set(options: Analysis, study: Study) -> Analysis:
    return _converted(options, partial(_range_as_set, study))


def as_typed(options: Analysis, study: Study) -> Analysis:
    return _converted(options, partial(_range_as_typed, study))


def present_values(options: Analysis, study: Study) -> Iterator[str]:
    """A sentence for each of the last few inputs chosen, which shows the unit to type in."""
    keys = [each.input for _, value in options for each in _ranges_in(value) if each.input]
    for key in keys[-_INPUTS_HINTED:]:
        try:
            driver = driver_of(study, key)
        except InputError:
            yield f"There is no input “{key}”. Choose one from the list."
        else:
            now = notation.localised(driver.spelt(driver.base_value))
            yield f"{driver.label} is now {now}. {driver.help * (len(keys) <= 2)}"


def _ranges_in(option: object) -> list[InputRange | Swing]:
    """An option may be one range, or a table of them."""
    rows = option if isinstance(option, tuple) else (option,)
    return [each for each in rows if isinstance(each, InputRange | Swing)]


def _converted(options: Analysis, convert: Callable[[Any], Any]) -> Analysis:
    changes = {
        name: tuple(map(convert, value)) if isinstance(value, tuple) else convert(value)
        for name, value in options
        if _ranges_in(value)
    }
    return revised(options, **changes) if changes else options


def _range_as_set(study: Study, typed: Range) -> Range:
    if not typed.input:
        return typed
    driver, texts = driver_of(study, typed.input), {}
    plain = tenor_label if driver.unit == Unit.TENOR else repr
    for name in {"low", "high", "listed"} & set(type(typed).model_fields):
        try:
            values = notation.typed(getattr(typed, name), replace(driver.declared, many=True))
        except InputError as error:
            raise error.within(driver.label) from None
        texts[name] = "; ".join(map(plain, values))
    return revised(typed, **texts)


def _range_as_typed(study: Study, saved: Range) -> Range:
    """Values stay as they are if the study no longer has their input."""
    try:
        declared = replace(driver_of(study, saved.input).declared, many=True)
    except InputError:
        return saved
    names = {"low", "high", "listed"} & set(type(saved).model_fields)
    return revised(saved, **{x: notation.setting_shown(getattr(saved, x), declared) for x in names})
