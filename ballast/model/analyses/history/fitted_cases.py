"""Makes cases of a tool's fits, and says why any fit cannot be a case."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ballast.model.calibration.cases import SAVED_REPLICATES, fitted_case
from ballast.model.calibration.estimation import Bootstrapped
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.walk_fields import VARIABLES
from ballast.model.core.errors import InputError
from ballast.model.core.validating import build
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import Source
from ballast.model.study.study import Case, Study

Model = TypeVar("Model")

_LONG_BOND = 360


class FittedCases:
    def __init__(
        self, sample: HistorySample, study: Study, observations: int, dated: bool = False
    ) -> None:
        """`dated` names the cases by their exact period, where years would not tell them apart."""
        self._period = sample.period if dated else years_of(sample)
        self._sample = sample
        self._observations = observations
        self._walk_fields = _random_walk_fields(sample, study)
        self._refusals: dict[str, list[str]] = {}
        self.cases: list[Case] = []

    def refuse(self, name: str, reason: str) -> None:
        self._refusals.setdefault(reason, []).append(name)

    def add_random_walk(
        self,
        name: str,
        method: str,
        kind: type[Source],
        fit: Bootstrapped[Model],
        fields: Callable[[Model], Mapping[str, Any]],
        monthly: bool = False,
    ) -> None:
        """`monthly` is for a generator that takes a step each month, whatever the projection's."""
        if (shared := self._walk_fields) is None:
            self.refuse(
                name, "these rate models move ln i or ln(1 + i), so choose changes in one of those"
            )
        elif monthly and self._sample.frequency != "monthly":
            self.refuse(name, "the generator needs a fit to monthly changes")
        else:
            self.add(name, method, kind, fit, lambda model: {**shared, **fields(model)})

    def add(
        self,
        name: str,
        method: str,
        kind: type[Source],
        fit: Bootstrapped[Model],
        fields: Callable[[Model], Mapping[str, Any]],
        series: str = "",
    ) -> None:
        try:
            source = build(kind, fields(fit.model))
        except InputError as error:
            self.refuse(name, f"the fit is beyond the generator's range ({error})")
            return
        replicates: list[Source] = []
        for model in fit.replicates:
            if len(replicates) < SAVED_REPLICATES:
                try:
                    replicates.append(build(kind, fields(model)))
                except InputError:
                    continue
        sample = self._sample
        title = f"{name}, {'' if series else sample.chosen.name[:20] + ' '}{self._period}"
        method = " ".join([f"{method}.", *fit.notices]).removesuffix(".")
        self.cases.append(
            fitted_case(title, source, sample, method, self._observations, replicates, series)
        )

    def notes(self) -> list[str]:
        found = [
            f"No case is offered for {', '.join(names)}: {reason}."
            for reason, names in self._refusals.items()
        ]
        if self.cases and not self._sample.chosen.tenor:
            found.append("The series names no tenor, so its cases model the 30-year yield.")
        return found


def _random_walk_fields(sample: HistorySample, study: Study) -> dict[str, Any] | None:
    """The inputs shared by all random walks fitted to this sample; None if none takes such changes.

    It takes the bounds of the study's own walk in that yield, so that only the law differs.
    """
    if sample.selection.change not in VARIABLES:
        return None
    tenor = sample.chosen.tenor or _LONG_BOND
    fields: dict[str, Any] = {"variable": VARIABLES[sample.selection.change], "tenor": tenor}
    for source in (case.source for case in study.cases):
        if isinstance(source, RandomWalk) and source.tenor == tenor:
            return fields | source.model_dump(include={"floor", "cap", "at_bound", "shift"})
    return fields


def years_of(sample: HistorySample) -> str:
    first, _, last = sample.period.partition(" to ")
    return f"{first[:4]}-{last[:4]}"
