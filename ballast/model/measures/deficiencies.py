"""Greatest present values of accumulated deficiencies: the scenario reserve, and the C-3 score."""

from abc import ABC, abstractmethod

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.measures import kernels
from ballast.model.projection.loop import Observer, Projection, Step


class _GreatestDeficiency(Observer, ABC):
    """Over the year-ends, discounted at a multiple of the 1Y yield at the start of each year."""

    def _begin(self, projection: Projection, multiple: float, least: Floats) -> None:
        self._multiple, self._greatest = multiple, least
        self._growth = np.ones(projection.market.count)
        self._one_year = projection.market.curve.par_yield(12)

    @abstractmethod
    def _balance(self, projection: Projection) -> Floats:
        """Of all segments together. It is a deficiency where it is negative."""

    def after_step(self, projection: Projection, step: Step) -> None:
        if step.year_ended:
            balance = self._balance(projection)
            kernels.note_deficiency(
                balance, self._multiple, self._one_year, self._growth, self._greatest
            )
            self._one_year = step.end.curve.par_yield(12)


class ScenarioReserve(_GreatestDeficiency):
    """A run's own measure, which must watch a model that is `before_tax`. VM-22's is in
    `earned_rate.py`."""

    def start(self, projection: Projection) -> None:
        settings, self._assets = projection.model.study.run, projection.initial_assets
        self._pre_tax_imr = projection.imr()
        self._floor = projection.unadjusted_cash_value() if settings.floor_reserve else -np.inf
        self._begin(projection, settings.discount_multiple, -self._assets)

    def _balance(self, projection: Projection) -> Floats:
        if projection.market.date < projection.model.timeline.steps:
            return projection.net_book_value()
        # Otherwise a horizon short of a run-off would forget the policies still in force.
        return projection.net_book_value() - projection.horizon_value()

    def amounts(self) -> Floats:
        reserve = self._assets - self._pre_tax_imr + self._greatest
        return np.asarray(np.maximum(reserve, self._floor))


class C3Score(_GreatestDeficiency):
    def start(self, projection: Projection) -> None:
        study = projection.model.study
        multiple = study.run.discount_multiple * (1 - study.accounting.tax)
        self._begin(projection, multiple, np.full(projection.market.count, -np.inf))

    def _balance(self, projection: Projection) -> Floats:
        return projection.book_surplus()

    def amounts(self) -> Floats:
        return self._greatest
