"""The test of a scenario: its surplus at market value, and at book value on the way."""

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.measures import kernels
from ballast.model.projection.loop import Observer, Projection, Step


class SurplusTest(Observer):
    """Notes each surplus that must not be negative, and its present value at the rate on cash."""

    def __init__(self, surrender_year: int | None, interim: "SurplusTest | None" = None) -> None:
        """All policies may also be surrendered in an earlier year than the horizon.

        If another projection gives book surplus on the way, `interim` is the test that watched it.
        """
        self._surrender_year, self._interim = surrender_year, interim

    def start(self, projection: Projection) -> None:
        study, count = projection.model.study, projection.market.count
        self._horizons = self._surrender_year, study.company.horizon_years
        self._at_year_ends = study.run.failure == "any year-end"
        self._after_tax = 1 - study.accounting.tax
        self.cash_growth = np.ones(count)
        self.surplus, self.present_value, self._least_on_the_way = np.full((3, count), np.inf)

    def after_step(self, projection: Projection, step: Step) -> None:
        kernels.accumulate(self.cash_growth, self._after_tax, step.start.step_rate)
        year = step.year_ended
        if year and self._at_year_ends:
            discounted = projection.book_surplus() / self.cash_growth
            self._least_on_the_way = np.minimum(self._least_on_the_way, discounted)
        if year and year in self._horizons:
            ending = projection.market_surplus()
            discounted = ending / self.cash_growth
            self.surplus = np.where(discounted < self.present_value, ending, self.surplus)
            self.present_value = np.minimum(self.present_value, discounted)

    def margin(self) -> Floats:
        """The least of those present values."""
        margin = np.minimum((self._interim or self)._least_on_the_way, self.present_value)
        # Growth of zero or infinity would turn a surplus of either sign into a pass.
        sound = np.isfinite(margin) & (self.cash_growth > 0) & np.isfinite(self.cash_growth)
        return np.where(sound, margin, np.nan)


class BookSurplus(Observer):
    def start(self, projection: Projection) -> None:
        self.by_year_end = np.empty((projection.model.timeline.years + 1, projection.market.count))
        self.by_year_end[0] = projection.book_surplus()

    def after_step(self, projection: Projection, step: Step) -> None:
        if year := step.year_ended:
            self.by_year_end[year] = projection.book_surplus()


class AssetGrowth(Observer):
    """What $1 more of initial assets would grow to at the portfolios' yields, after tax.

    It is only a first guess for the search for required assets, so it takes one step's yield a year.
    """

    def start(self, projection: Projection) -> None:
        self._after_tax = 1 - projection.model.study.accounting.tax
        self.growth = np.ones(projection.market.count)

    def after_step(self, projection: Projection, step: Step) -> None:
        if step.year_ended:
            shares = projection.model.shares_of_assets
            for share, segment in zip(shares, step.segments, strict=True):
                kernels.accumulate(self.growth, self._after_tax * share, segment.earned)
