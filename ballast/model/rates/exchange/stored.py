"""A file's scenarios once read, kept in a temporary file so that memory does not grow with them."""

import tempfile
import threading
import weakref
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.units import tenor_label
from ballast.model.rates.exchange.spot import par_from_continuous, par_from_spot
from ballast.model.rates.scenarios import EQUITIES, PRICES, SHARE_INDICES, TOTAL_RETURN, Scenarios

FileLayout = Literal["Ballast", "GOES", "Academy"]
INDICES = {PRICES: "price_level", EQUITIES: "equity_index"} | {
    name: f"{name.replace(' ', '_')}_index" for name in SHARE_INDICES if name != EQUITIES
}
INDICES[TOTAL_RETURN] = "equity_total_return_index"
"""The optional arrays of `Scenarios`, and their headings in our layout."""
SPOT_COMPOUNDING = {"spot": 2, "annual-spot": 1}

_IN_MEMORY = 2**25
_VALUES_AT_ONCE = 2**21


class Spool:
    """Rows of numbers in a temporary file: appended, then read in any order from any thread."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, values: Floats) -> None:
        try:
            self._file.write(values.tobytes())
            self._file.flush()
        except OSError as error:
            cause = f"has no room for the scenarios while they are in use ({error.strerror})"
            raise InputError(f"The temporary folder {tempfile.gettempdir()}", cause) from None

    def rows(self, wanted: Ints) -> Floats:
        order = np.argsort(wanted, kind="stable")
        ascending = wanted[order]
        out = np.empty((len(wanted), self.width))
        # Reading through a small gap is quicker than seeking over it.
        starts = [0, *(np.flatnonzero(np.diff(ascending) > 12) + 1), len(ascending)]
        for k in range(len(starts) - 1):
            run = slice(starts[k], starts[k + 1])
            first, last = int(ascending[run][0]), int(ascending[run][-1])
            with self._lock:
                self._file.seek(first * self.width * 8)
                content = self._file.read((last - first + 1) * self.width * 8)
            out[order[run]] = np.frombuffer(content).reshape(-1, self.width)[ascending[run] - first]
        return out


@dataclass(frozen=True)
class StoredFunds:
    headings: dict[str, str]
    """By series. That of `TOTAL_RETURN` is the column of income, which is added to the price's."""
    basis: str
    """How their columns were read."""
    prices: Spool
    """In order of scenario and month."""
    growth: float
    """A year, of the first column in its median scenario."""
    dividend_yield: float | None = None
    """A year, on average, if the column of income was read."""
    has_income: bool = False
    """Whether the file has one that could be added to the price's returns."""


@dataclass(frozen=True, eq=False)
class StoredScenarios:
    """Every scenario has the same evenly spaced months, from 0."""

    place: str
    layout: FileLayout
    numbers: Ints
    months: Ints
    tenors: Ints
    spools: tuple[Spool, ...]
    """Side by side they hold the tenors, then the `indices`."""
    positions: Ints | None
    """The spools' row by scenario and month; None if they are in that order."""
    dates_kept: int
    """How many of each scenario's `months` the spools hold, from the first."""
    rows_for_messages: tuple[int, int]
    """The file's rows that hold the first scenario's second and last dates."""
    percent: bool = False
    yield_basis: str = "par"
    spot: tuple[int, ...] = ()
    """The tenors that a GOES file gives as continuously compounded spot yields."""
    coupon_months: int = 6
    """Of the par yields into which those are turned."""
    indices: tuple[str, ...] = ()
    funds: StoredFunds | None = None
    unused: tuple[str, ...] = ()
    """Headings of the columns that were not read."""
    unit_warnings: tuple[str, ...] = ()
    """Signs of decimals in a file that is read as percent."""
    warnings: tuple[str, ...] = ()
    """Of the files themselves, such as that one may be cut off. Each starts with a file's name."""
    rankings: dict[str, Floats] = field(default_factory=dict)
    """What has been worked out to rank its scenarios, by measure."""

    def block(self, first: int, count: int, dates: Ints) -> Scenarios:
        """`dates` are positions among `months`."""
        if not 0 <= first <= first + count <= len(self.numbers):
            raise IndexError(f"scenarios {first + 1} to {first + count} of {len(self.numbers)}")
        return self.at(np.arange(first, first + count), dates)

    def at(self, scenarios: Ints, dates: Ints) -> Scenarios:
        """By their positions in the file."""
        if dates.max() >= self.dates_kept:
            raise IndexError(f"month {self.months[dates.max()]} was not kept")
        tenors, count = len(self.tenors), len(scenarios)
        yields = np.empty((len(dates), tenors, count))
        names = (*self.indices, *(self.funds.headings if self.funds else ()))
        indices = {name: np.empty((len(dates), count)) for name in names}
        at_once = max(1, _VALUES_AT_ONCE // (self.dates_kept * tenors))
        for start in range(0, count, at_once):
            part = slice(start, min(start + at_once, count))
            wanted = (scenarios[part, None] * self.dates_kept + dates).ravel()
            funds = [self.funds.prices.rows(wanted)] if self.funds else []
            if self.positions is not None:
                wanted = self.positions[wanted]
            values = np.hstack([*(spool.rows(wanted) for spool in self.spools), *funds])
            by_date = values.reshape(-1, len(dates), values.shape[1])
            yields[:, :, part] = self._par_yields(by_date[:, :, :tenors]).transpose(1, 2, 0)
            for offset, index in enumerate(indices.values()):
                index[:, part] = by_date[:, :, tenors + offset].T
        numbers = self.numbers[scenarios]
        for date, tenor, k in np.argwhere(~np.isfinite(yields))[:1] if self.spot else ():
            cause = (
                f"no par yield matches the {tenor_label(int(self.tenors[tenor]))} spot yield of "
                f"scenario {numbers[k]} at month {self.months[dates[date]]}. Use a file that has "
                "the coupon columns, or more tenors"
            )
            raise InputError(self.place, cause)
        return Scenarios(numbers, self.tenors, yields, np.zeros(count, np.bool_), indices)

    def _par_yields(self, given: Floats) -> Floats:
        # Rounding gives 3.67 the same value as 0.0367 has in a file of decimals.
        yields = np.round(given / 100, 15) if self.percent else given
        if self.spot:
            by_tenor, is_spot = np.moveaxis(yields, -1, 0).copy(), np.isin(self.tenors, self.spot)
            par = par_from_continuous(self.tenors, by_tenor, is_spot, self.coupon_months)
            return np.moveaxis(par, 0, -1)
        if self.yield_basis == "par":
            return yields
        return par_from_spot(self.tenors, yields, SPOT_COMPOUNDING[self.yield_basis])
