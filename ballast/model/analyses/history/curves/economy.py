"""Fits Venter's regressions of inflation and share prices on the curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import SAVED_REPLICATES, fitted_case
from ballast.model.calibration.curves.economy import (
    BILLS,
    TENORS,
    EconomyFit,
    fit_economy,
)
from ballast.model.calibration.curves.indices import on_months
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.files.questions import DATE_ORDERS, Question
from ballast.model.imports.histories.history import History
from ballast.model.imports.histories.indices import consumer_prices, read_index
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators.academy import Academy
from ballast.model.study.study import Case, Study

_INDICES = "Indices"


@dataclass(frozen=True, kw_only=True)
class InflationFitResult(HistoryResult):
    fit: EconomyFit
    indices: Sequence[History]
    """The source of each equation's index: consumer prices, then any share prices."""
    uses_bills: bool


class InflationFit(HistoryTool[InflationFitResult]):
    title: ClassVar[str] = "Fit inflation and share prices"
    about: ClassVar[str] = (
        "Links inflation and share prices to interest rates, by Venter's quarterly regressions. "
        "Inflation depends on past inflation and on spreads between yields, and share prices on "
        "changes in both. The regressions need the 3M, 6M, 1Y, 5Y and 10Y yields. US consumer "
        "prices come with Ballast; you supply any share index. Venter took each quarter's average "
        "yields: for those, set Value for each period to Average."
    )

    case: str = entry(
        "",
        "Case to copy",
        Unit.TEXT,
        "The fitted regressions are added to a copy of this case, and its yield curves drive them. "
        "Blank for the study's first generator.",
    )
    prices_file: str = entry(
        "",
        "Consumer prices",
        Unit.FILE,
        "A file of dates and a price index. Blank for US CPI-U.",
        group=_INDICES,
    )
    prices_column: str = entry(
        "",
        "Column of consumer prices",
        Unit.TEXT,
        "The heading of the index, if the file has several.",
        group=_INDICES,
    )
    shares_file: str = entry(
        "",
        "Share prices",
        Unit.FILE,
        "A file of dates and a stock index without dividends. Blank to fit inflation alone.",
        group=_INDICES,
    )
    shares_column: str = entry(
        "",
        "Column of share prices",
        Unit.TEXT,
        "The heading of the index, if the file has several.",
        group=_INDICES,
    )
    dates: Literal["dmy", "mdy"] | None = entry(
        None,
        "Dates in these files",
        Unit.CHOICE,
        "Needed only if a date such as 03/04/2020 could have the day or the month first.",
        group=_INDICES,
        choices=DATE_ORDERS,
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> InflationFitResult:
        base, start = self._base(study), sample.selection.first
        sample = sample.reselected(frequency="quarterly", first=None)  # earlier quarters are lags
        if sample.frequency != "quarterly":
            raise InputError(sample.history.title, "the regressions need a yield every quarter")
        first = int((sample.dates < np.datetime64(start, "M")).sum()) if start else 0
        yields, uses_bills = _yields(sample, first)
        prices = self._index(self.prices_file, self.prices_column) or consumer_prices()
        shares = self._index(self.shares_file, self.shares_column)
        with naming_history(sample.history.title):
            fit = fit_economy(
                yields,
                on_months(prices, sample.dates),
                on_months(shares, sample.dates) if shares else None,
                first,
                progress,
                self.replicates,
            )
        indices = [index for index in (prices, shares) if index]
        case = _case(base, fit, sample, " and ".join(index.title for index in indices))
        return InflationFitResult(
            sample=sample, cases=[case], fit=fit, indices=indices, uses_bills=uses_bills
        )

    def _base(self, study: Study) -> Case:
        if not self.case.strip():
            generators = (case for case in study.cases if isinstance(case.source, Generator))
            return next(generators, Case(name="Academy", source=Academy()))
        case = study.case(self.case.strip())
        if not isinstance(case.source, Generator):
            cause = (
                "inflation can be added to a rate model, but not to a scenario file or a "
                "prescribed set"
            )
            raise InputError(f'Case "{case.name}"', cause)
        return case

    def _index(self, path: str, column: str) -> History | None:
        if not path.strip():
            return None
        try:
            return read_index(Path(path), column, {"dates": self.dates} if self.dates else {})
        except Question as question:
            advice = 'Set "Dates in these files".'
            if question.topic != "dates":
                advice = "Save the index alone in a workbook, with its values as numbers."
            raise InputError(question.place, f"{question.cause} {advice}") from None


def _yields(sample: HistorySample, first: int) -> tuple[Floats, bool]:
    """The yields by quarter and tenor, and whether bills' discount rates stand in for 3M and 6M.

    The bundled bills go back further than the 3- and 6-month yields, and Venter's fit needs them.
    """
    named = {each.name: each.values for each in sample.series}
    if all(name in named for name in BILLS):
        bills = np.column_stack([named[name] for name in BILLS])
        own = named.get("3M", np.full(len(bills), np.nan))
        if np.isfinite(bills[first:, 1]).sum() > np.isfinite(own[first:]).sum():
            return np.hstack([bills, sample.curves(TENORS[2:])[1]]), True
    return sample.curves(TENORS)[1], False


def _case(base: Case, fit: EconomyFit, sample: HistorySample, sources: str) -> Case:
    assert isinstance(base.source, Generator)
    given = base.source.economy
    economies = [
        revised(
            given,
            inflation=True,
            equities=given.equities or model.equities,
            **{field: getattr(model, field) for field in fit.fitted},
        )
        for model in (fit.model, *fit.replicates[:SAVED_REPLICATES])
    ]
    quarters = sample.dates[fit.equations[0].quarters]
    method = "Venter's regressions by least squares, for inflation and share prices only"
    if base.fit and base.fit.describes(base.source):
        method += f". Its curves: {str(base.fit).removesuffix('.')}"
    case = fitted_case(
        f"{base.name} with fitted inflation", revised(base.source, economy=economies[0]), sample,
        method, fit.observations, (), f"spreads, with {sources}", f"{quarters[0]} to {quarters[-1]}",
    )  # fmt: skip
    assert case.fit
    estimates, *replicates = ({"economy": each.model_dump(mode="json")} for each in economies)
    record = revised(case.fit, estimates=estimates, replicates=replicates)
    return revised(case, overrides=base.overrides, fit=record)
