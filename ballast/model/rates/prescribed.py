"""Sets of named paths of the par curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.rates.scenarios import EQUITIES, Prescription, Scenarios, ScenarioSet, Setting
from ballast.model.rates.shares import SharePath


@dataclass(frozen=True)
class NamedPath:
    name: str
    yearly: Floats
    """Par yields by year-end (from the valuation date) and tenor. The last row holds from then on."""
    must_pass: bool = True
    floored: bool = False
    shares: SharePath | None = None


class NamedSet(ScenarioSet):
    """A few scenarios, which are all made at once."""

    def __init__(self, scenarios: Scenarios, prescription: Prescription) -> None:
        self._all, self.size, self.prescription = scenarios, len(scenarios), prescription

    def block(self, first: int, count: int) -> Scenarios:
        return self._all.pick(np.arange(first, first + count))


class PrescribedSet(NamedSet):
    """Yields move in a straight line between year-ends."""

    def __init__(
        self,
        paths: Sequence[NamedPath],
        setting: Setting,
        surrender_year: int | None = None,
        has_rules: bool = False,
    ) -> None:
        """`has_rules` if its source prescribes assumptions too."""
        self.has_rules = has_rules
        years = setting.timeline.months / 12
        by_path = [
            [np.interp(years, np.arange(len(column)), column) for column in path.yearly.T]
            for path in paths
        ]
        series = {}
        if any(path.shares for path in paths):
            prices = [(path.shares or SharePath()).prices(setting) for path in paths]
            series[EQUITIES] = np.column_stack(prices)
        scenarios = Scenarios(
            numbers=np.arange(1, len(paths) + 1),
            tenors=setting.curve.tenors,
            yields=np.ascontiguousarray(np.transpose(by_path)),
            bounded=np.array([path.floored for path in paths]),
            series=series,
        )
        names, must_pass = zip(*((path.name, path.must_pass) for path in paths), strict=True)
        super().__init__(scenarios, Prescription(names, must_pass, surrender_year))
