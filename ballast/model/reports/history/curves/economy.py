"""The fit of Venter's regressions of inflation and share prices on the curve."""

from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from ballast.model.calibration.cases import SAVED_REPLICATES, fitted_case
from ballast.model.calibration.curves.economy import (
    TENORS,
    EconomyEquation,
    EconomyFit,
    fit_economy,
)
from ballast.model.calibration.curves.fits import REPLICATES
from ballast.model.calibration.curves.indices import on_months
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.files.questions import DATE_ORDERS, Question
from ballast.model.imports.histories.history import Dates, History, in_years
from ballast.model.imports.histories.indices import consumer_prices, read_index
from ballast.model.rates.economy import Economy
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators.academy import Academy
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
)
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Case, Study

_BILLS = ("TB3MS", "TB6MS")
_INDICES = "Indices"


class InflationFit(HistoryTool):
    title: ClassVar[str] = "Fit inflation and share prices"
    about: ClassVar[str] = (
        "Venter's quarterly regressions: inflation on its own past and on spreads of the curve, "
        "and share prices on changes in both. They need the 3M, 6M, 1Y, 5Y and 10Y yields. US "
        "consumer prices come with Ballast; a share index is yours to bring."
    )

    case: str = entry(
        "",
        "Add them to a copy of the case",
        Unit.TEXT,
        "The name of the case whose curves will drive them. Blank for the study's first generator.",
    )
    prices_file: str = entry(
        "", "Consumer prices", Unit.FILE, "Dates and an index. Blank for US CPI-U.", group=_INDICES
    )
    prices_column: str = entry(
        "", "Column of consumer prices", Unit.TEXT, "If the file has several.", group=_INDICES
    )
    shares_file: str = entry(
        "",
        "Share prices",
        Unit.FILE,
        "Dates and an index without dividends. Blank to fit inflation alone.",
        group=_INDICES,
    )
    shares_column: str = entry(
        "", "Column of share prices", Unit.TEXT, "If the file has several.", group=_INDICES
    )
    dates: Literal["dmy", "mdy"] | None = entry(
        None,
        "Dates in these files",
        Unit.CHOICE,
        "Needed only if a file leaves it open.",
        group=_INDICES,
        choices=DATE_ORDERS,
    )
    replicates: int = common.replicates_entry(REPLICATES)

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        base, start = self._base(study), sample.dates[0].astype("datetime64[M]")
        sample = sample.reselected(frequency="quarterly", sampling="end", first=None)
        if sample.frequency != "quarterly":
            raise InputError(sample.history.title, "the regressions need a yield every quarter")
        first = int((sample.dates < start).sum())
        yields, remark = _yields(sample, first)
        prices = self._index(self.prices_file, self.prices_column) or consumer_prices()
        shares = self._index(self.shares_file, self.shares_column)
        with common.placed(sample.history.title):
            fit = fit_economy(
                yields,
                on_months(prices, sample.dates),
                on_months(shares, sample.dates) if shares else None,
                first,
                progress,
                self.replicates,
            )
        sections = []
        for name, index, equation in zip(
            ("Inflation", "Share prices"), (prices, shares or prices), fit.equations, strict=False
        ):
            exhibits = _exhibits(name, index.title, fit, equation, sample.dates, remark)
            sections.append(Section(name, exhibits))
        sources = " and ".join(index.title for index in (prices, shares) if index)
        return Findings(sections, [_case(base, fit, sample, sources)])

    def _base(self, study: Study) -> Case:
        if not self.case.strip():
            generators = (case for case in study.cases if isinstance(case.source, Generator))
            return next(generators, Case(name="Academy", source=Academy()))
        case = study.case(self.case.strip())
        if not isinstance(case.source, Generator):
            cause = "only a generator can have inflation, and not a file or a prescribed set"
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


def _yields(sample: HistorySample, first: int) -> tuple[Floats, str]:
    """The bundled bills go back further than the 3- and 6-month yields, and Venter's fit needs them."""
    named = {each.name: each.values for each in sample.series}
    if all(name in named for name in _BILLS):
        bills = np.column_stack([named[name] for name in _BILLS])
        own = named.get("3M", np.full(len(bills), np.nan))
        if np.isfinite(bills[first:, 1]).sum() > np.isfinite(own[first:]).sum():
            remark = " 3M and 6M are bills on a discount basis, which cover more of the period."
            return np.hstack([bills, sample.curves(TENORS[2:])[1]]), remark
    return sample.curves(TENORS)[1], ""


def _exhibits(
    name: str, source: str, fit: EconomyFit, equation: EconomyEquation, dates: Dates, remark: str
) -> list[Exhibit]:
    found, quarters = equation.regression, dates[equation.quarters]
    answer = (
        f"The regression explains {max(found.r_squared, 0):.0%} of the variance of {name.lower()} "
        f"in {len(quarters)} quarters, {quarters[0]} to {quarters[-1]}. What it leaves has a "
        f"standard deviation of {found.residual_sd:.2%} a quarter."
    )
    estimates = common.estimate_rows(fit, equation.fields)
    published = [getattr(Economy(), field) for field in equation.fields]
    beside = Table(
        "Beside Venter's",
        [
            Heading("Term"),
            Heading("This fit", Unit.NUMBER, strong=True),
            Heading("t, by least squares", Unit.NUMBER, 1),
            Heading("Venter's", Unit.NUMBER),
        ],
        [
            [label for label, _, _ in estimates],
            [each.value for _, _, each in estimates],
            [*found.t_statistics, None],
            published,
        ],
    )
    actual, fitted = np.full((2, len(dates)), np.nan)
    actual[equation.quarters] = equation.values - (name == "Inflation")
    fitted[equation.quarters] = actual[equation.quarters] - found.residuals
    shown = (dates >= quarters[0]) & (dates <= quarters[-1])
    years, actual, fitted = in_years(dates[shown]), actual[shown], fitted[shown]
    series = [
        Series("Actual", years, actual, common.GREY),
        Series("Fitted", years, fitted, colour_of(0)),
    ]
    note = f"From {source}.{remark} {common.IN_BLOCKS.format(len(fit.replicates))}"
    return [
        Text(answer, "answer"),
        *common.warnings(fit.warnings if name == "Inflation" else ()),
        common.estimates_table(name, estimates, note),
        beside,
        Chart("Actual and fitted", common.YEAR, Axis("Rise in a quarter", Unit.PERCENT), series),
    ]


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
