"""What a fitted case remembers of its fit."""

from collections.abc import Sequence
from typing import Any

from pydantic import JsonValue

from ballast.model.core.records import Record
from ballast.model.core.validating import revised
from ballast.model.rates.scenarios import Source

_FREE = {"floor", "cap", "forward_cap", "at_bound", "shift", "economy"}
"""Fields of a generator that no history settles. A case is still the fit if they change."""


class Fit(Record):
    """A record of what was done, and so not an input: no form or setting reaches it."""

    data: str
    series: str
    period: str
    frequency: str
    observations: int
    method: str
    estimates: dict[str, JsonValue]
    """The generator's fields as fitted."""
    replicates: tuple[dict[str, JsonValue], ...] = ()
    """For each bootstrap sample, the fields that came out otherwise."""

    def __hash__(self) -> int:
        return hash((self.data, self.series, self.period, self.method))

    def __str__(self) -> str:
        return (
            f"Fitted to {self.data}: {self.series}, {self.period}, {self.frequency} "
            f"({self.observations:,} observations). Method: {self.method}."
        )

    def describes(self, source: Source) -> bool:
        fields = source.model_dump(mode="json")
        return all(fields.get(name) == value for name, value in self.estimates.items())

    def replicated(self, source: Source) -> list[Source]:
        """The case's generator with each bootstrap sample's parameters."""
        return [revised(source, **fields) for fields in self.replicates]


def fitted_fields(source: Source) -> dict[str, Any]:
    return source.model_dump(mode="json", exclude=_FREE)


def differences(source: Source, replicates: Sequence[Source]) -> tuple[dict[str, Any], ...]:
    estimates = fitted_fields(source)
    return tuple(
        {name: value for name, value in fitted_fields(each).items() if value != estimates[name]}
        for each in replicates
    )
