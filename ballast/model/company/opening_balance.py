"""The balance sheet that a projection opens with, and how its assets were set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ballast.model.core.units import Unit, spell

LARGE_SCALING = 0.05
"""A multiple further than this from 1 is warned of."""


class SegmentOpening(NamedTuple):
    """At book value."""

    name: str
    holdings: float
    """As they were given, with accrued interest and any options that hedge index credits."""
    assets: float
    multiple: float | None
    """Of the holdings that scale. None if there are none, so that cash makes up the assets."""
    reserve: float
    """Net of coinsurance, but not of assets withheld."""
    imr: float
    """The part that counts: a negative balance only if it is admitted."""
    imr_not_admitted: float
    avr: float
    matched: bool
    """Whether its assets were set from its reserve, IMR and AVR."""

    @property
    def surplus(self) -> float:
        """To the cent, so that rounding is not taken for surplus."""
        surplus = self.assets - self.reserve - self.imr - self.avr
        return 0.0 if abs(surplus) < max(0.005, 1e-12 * abs(self.assets)) else surplus

    @property
    def scaling(self) -> str:
        return f"The holdings of {_dollars(self.holdings)} are multiplied by {self.multiple:.4f}"


@dataclass(frozen=True)
class OpeningBalance:
    """Its amounts are those of `SegmentOpening`, added up."""

    segments: tuple[SegmentOpening, ...]

    def _total(self, name: str) -> float:
        return math.fsum(getattr(each, name) for each in self.segments)

    @property
    def holdings(self) -> float:
        return self._total("holdings")

    @property
    def assets(self) -> float:
        return self._total("assets")

    @property
    def reserve(self) -> float:
        return self._total("reserve")

    @property
    def imr(self) -> float:
        return self._total("imr")

    @property
    def imr_not_admitted(self) -> float:
        return self._total("imr_not_admitted")

    @property
    def avr(self) -> float:
        return self._total("avr")

    @property
    def surplus(self) -> float:
        return self._total("surplus")

    def notes(self) -> Iterator[str]:
        """How the assets were set from the reserve, if they were."""
        for each in (each for each in self.segments if each.matched):
            what = "Initial assets"
            if len(self.segments) > 1:
                what += f' of segment "{each.name}"'
            how = "There are no holdings to scale, so they are all held as cash."
            if each.multiple is not None:
                how = f"{each.scaling}."
            yield f"{what} are set to the reserve plus IMR and AVR, {_dollars(each.assets)}. {how}"
            if each.imr_not_admitted:
                yield (
                    f"The negative IMR of {_dollars(-each.imr_not_admitted)} is not admitted, so "
                    "it does not reduce the initial assets."
                )

    def warnings(self) -> Iterator[str]:
        for each in (each for each in self.segments if each.matched):
            about = f"{each.name}: " if len(self.segments) > 1 else ""
            needed = f"the reserve plus IMR and AVR of {_dollars(each.assets)}"
            if each.multiple is None:
                if each.assets:
                    yield f"{about}There are no holdings to scale, so cash backs {needed}."
            elif abs(each.multiple - 1) > LARGE_SCALING:
                doubt = "Does the holdings file include assets that back other business?"
                if each.multiple > 1:
                    doubt = "The test relies on assets that are not in the file. Are some missing?"
                yield f"{about}{each.scaling} to equal {needed}. {doubt}"


def _dollars(amount: float) -> str:
    return spell(amount, Unit.MONEY)
