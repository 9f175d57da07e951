"""A table of cash flows once it is read, and the rules that its rows must meet."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.files.questions import MOST_PROBLEMS, BadRows, Problem
from ballast.model.projected.layouts import BENEFITS, LAYOUTS, Layout, LayoutName

_DIGITS_KEPT = 1e-8  # Excel saves a number as it shows it, often to ten digits


@dataclass(frozen=True, eq=False)
class Rows:
    """In order of series and month. A series is one identifier in one scenario."""

    place: str
    layout_name: LayoutName
    sha256: str
    today: datetime.date
    """From which its months count."""
    dated: bool
    identifiers: tuple[str, ...]
    """One blank, if it has no such column. So too the `labels` of its scenarios."""
    labels: tuple[str, ...]
    series: Ints
    """The identifier's position times the number of scenarios, plus the scenario's."""
    months: Ints
    numbers: Ints
    """Each row's in the file."""
    amounts: Mapping[str, Floats]
    """Only the columns that it has."""
    headings: Mapping[str, str]
    rounding: float
    """How far apart two amounts may be for that reason alone."""
    checks: Floats | None = None
    """By scenario, if it says which they were."""
    maturities: Mapping[int, int] = field(default_factory=dict)
    """In months, by an identifier's position."""
    opens: bool = True
    """Whether it has month 0."""
    warnings: tuple[str, ...] = ()
    on_steps: dict[Any, Any] = field(default_factory=dict)
    """Kept by `steps.on_steps`."""

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.layout_name]

    @property
    def by_scenario(self) -> bool:
        return bool(self.labels[0])

    @cached_property
    def firsts(self) -> Ints:
        """By series, the position of its first row."""
        return np.flatnonzero(np.diff(self.series, prepend=-1))

    @cached_property
    def lasts(self) -> Ints:
        return np.flatnonzero(np.diff(self.series, append=-1))

    def opening(self, name: str) -> Floats:
        """By identifier, in the first scenario."""
        return self.amounts[name][self.firsts[:: len(self.labels)]]

    def total(self, *names: str) -> Floats:
        """By row."""
        given = (self.amounts[name] for name in names if name in self.amounts)
        return sum(given, np.zeros(len(self.series)))

    def who(self, position: int) -> str:
        """Whose a row is, to begin a sentence."""
        identifier, scenario = divmod(int(self.series[position]), len(self.labels))
        name = self.identifiers[identifier] or f"the {self.layout.noun}"
        return f"{name} in scenario {self.labels[scenario]}" if self.by_scenario else name

    def refuse(self, positions: Ints, name: str, cause: Callable[[int], str]) -> None:
        """If there are any such rows. `name` is the column at fault."""
        if len(positions):
            heading = self.headings.get(name, "")
            problems = [
                Problem(int(self.numbers[k]), heading, f"{self.who(k)} {cause(k)}")
                for k in positions[:MOST_PROBLEMS].tolist()
            ]
            raise BadRows(self.place, problems)

    def differ(self, these: Floats, those: Floats) -> Flags:
        return np.abs(these - those) > self.rounding + _DIGITS_KEPT * np.abs(those)


def money(amount: float) -> str:
    return f"{amount:,.2f}"


def checked(rows: Rows) -> Rows:
    """With a month 0 for every series. Raises `BadRows`."""
    _check_months(rows)
    if rows.layout_name == "holdings":
        rows = _with_month_0(rows)
        _check_par(rows)
    else:
        rows = _with_benefits_once(rows)
        _check_signs(rows)
    _check_month_0(rows)
    return replace(rows, warnings=(*rows.warnings, *_gaps(rows)))


def _check_months(rows: Rows) -> None:
    months, firsts = rows.months, rows.firsts
    cause = (
        f"has a row from before the valuation date, {rows.today}: was the file made for an earlier "
        "date?"
    )
    rows.refuse(np.flatnonzero(months < 0), "time", lambda _: cause)
    repeated = np.flatnonzero((np.diff(rows.series) == 0) & (np.diff(months) == 0)) + 1
    rows.refuse(
        repeated, "time", lambda k: f"has month {months[k]} already, in row {rows.numbers[k - 1]}"
    )
    scenarios = len(rows.labels)
    if len(firsts) < len(rows.identifiers) * scenarios:
        identifier, scenario = np.divmod(rows.series[firsts], scenarios)
        short = np.bincount(identifier)[identifier] < scenarios

        def lacks(k: int) -> str:
            has = scenario[identifier == rows.series[k] // scenarios]
            label = rows.labels[np.setdiff1d(np.arange(scenarios), has)[0]]
            return f"has rows, but it has none in scenario {label}"

        rows.refuse(firsts[short & (np.diff(identifier, prepend=-1) > 0)], "scenario", lacks)


def _has_flows(rows: Rows, positions: Ints) -> Flags:
    names = [each.name for each in rows.layout.flows if each.name in rows.amounts]
    return np.asarray(np.any([rows.amounts[name][positions] != 0 for name in names], axis=0))


def _with_month_0(rows: Rows) -> Rows:
    """Where a vendor's rows start with the first payment, par before it is worked back."""
    firsts = rows.firsts
    if not rows.months[firsts].all() or not _has_flows(rows, firsts).any():
        return rows
    par = rows.total("par", "principal", "loss")[firsts]
    balances = {each.name for each in rows.layout.balances}
    amounts = {
        name: np.insert(values, firsts, par if name in balances else 0.0)
        for name, values in rows.amounts.items()
    }
    warning = (
        "It has no month 0, so each holding starts from its own book and market values, with no "
        "accrued interest."
    )
    return replace(
        rows,
        series=np.insert(rows.series, firsts, rows.series[firsts]),
        months=np.insert(rows.months, firsts, 0),
        numbers=np.insert(rows.numbers, firsts, rows.numbers[firsts]),
        amounts=amounts,
        opens=False,
        warnings=(*rows.warnings, warning),
    )


def _check_month_0(rows: Rows) -> None:
    firsts, layout = rows.firsts, rows.layout
    rows.refuse(
        firsts[rows.months[firsts] > 0],
        "time",
        lambda k: (
            f"starts at month {rows.months[k]}: month 0, with its "
            f"{layout.label(layout.balance).lower()} on the valuation date, {rows.today}, is missing"
        ),
    )
    cause = "has cash flows in month 0, which is the valuation date and holds only balances"
    rows.refuse(firsts[_has_flows(rows, firsts)], "time", lambda _: cause)
    for name in sorted(rows.amounts.keys() & {"par", "book_value", "reserve"}):
        _check_same_start(rows, name)


def _check_same_start(rows: Rows, name: str) -> None:
    values, opening, scenarios = rows.amounts[name], rows.opening(name), len(rows.labels)
    rows.refuse(
        rows.firsts[rows.differ(values[rows.firsts], opening.repeat(scenarios))],
        name,
        lambda k: (
            f"starts from {money(values[k])}, but in scenario {rows.labels[0]} from "
            f"{money(opening[rows.series[k] // scenarios])}"
        ),
    )


def _check_par(rows: Rows) -> None:
    par, repaid, firsts = rows.amounts["par"], rows.total("principal", "loss"), rows.firsts
    rows.refuse(firsts[par[firsts] <= 0], "par", lambda _: "starts with no par")
    before = np.roll(par, 1)
    wrong = rows.differ(par + repaid, before)
    wrong[firsts] = False
    rows.refuse(
        np.flatnonzero(wrong),
        "par",
        lambda k: (
            f"has a par that does not roll forward: {money(before[k])} less principal and loss of "
            f"{money(repaid[k])} is {money(before[k] - repaid[k])}, not {money(par[k])}"
        ),
    )
    rows.refuse(np.flatnonzero(par < -rows.rounding), "par", lambda _: "has a negative par")
    for name in ("book_value", "market_value"):
        _check_not_a_price(rows, name)


def _check_not_a_price(rows: Rows, name: str) -> None:
    values, par = rows.amounts[name], rows.amounts["par"]
    first = rows.firsts + (not rows.opens)
    priced = (par[first] > 10_000) & (values[first] > 1) & (values[first] < 200)
    if priced.all():
        cause = "has a value that looks like a price: give it in dollars"
        rows.refuse(first[:1], name, lambda _: cause)


def _with_benefits_once(rows: Rows) -> Rows:
    """Beside columns for each benefit, one headed as their total counts only for the rest."""
    if "benefits" not in rows.amounts or not rows.amounts.keys() & set(BENEFITS[1:]):
        return rows
    if "other" in rows.headings["benefits"].lower():
        return rows
    total, parts = rows.amounts["benefits"], rows.total(*BENEFITS[1:])
    rows.refuse(
        np.flatnonzero((np.abs(total) < np.abs(parts)) & rows.differ(total, parts)),
        "benefits",
        lambda k: (
            f"has total benefits of {money(total[k])}, but their parts add up to "
            f'{money(parts[k])}. If this column is not the total, head it "Other benefits"'
        ),
    )
    warning = f'"{rows.headings["benefits"]}" is taken to include the other columns of benefits.'
    amounts = {**rows.amounts, "benefits": total - parts}
    return replace(rows, amounts=amounts, warnings=(*rows.warnings, warning))


def _check_signs(rows: Rows) -> None:
    """Only a block that is ceded has negative outgo throughout, and then its reserve is too."""
    held = np.bincount(rows.series, rows.amounts["reserve"]) > 0
    for name in (*BENEFITS, "expenses"):
        values = rows.amounts.get(name)
        if values is not None and not (values > 0)[held[rows.series]].any():
            negative = np.flatnonzero((values < -rows.rounding) & held[rows.series])
            cause = "has negative outgo: write what the company pays as a positive amount"
            rows.refuse(negative[:1], name, lambda _: cause)  # noqa: B023


def _gaps(rows: Rows) -> Iterator[str]:
    """One longer gap between two equal ones."""
    gaps = np.diff(rows.months)
    within = np.diff(rows.series) == 0
    usual = within[:-2] & within[1:-1] & within[2:] & (gaps[:-2] == gaps[2:])
    if len(odd := np.flatnonzero(usual & (gaps[1:-1] > gaps[2:])) + 2):
        k = int(odd[0])
        yield (
            f"At row {rows.numbers[k]}, {rows.who(k)} goes from month {rows.months[k - 1]} to "
            f"{rows.months[k]}. Is a row missing?"
        )
