"""Which columns to read, in a file with a row for each scenario and month."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.units import parse_tenor, tenor_label
from ballast.model.files.table import Table, as_written
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.exchange.funds import FUNDS, INCOME
from ballast.model.rates.exchange.spot import can_convert
from ballast.model.rates.exchange.stored import INDICES, FileLayout
from ballast.model.rates.scenarios import EQUITIES

SCENARIO = re.compile(r"(scen|scenario|scn|path|trial|sim|simulation)(id|no|num|number)?")
_MONTH = re.compile(r"(proj|projection)?months?|time")
_GOES = re.compile(r"(?:us)?treasury(\d+(?:month|year))s?yield(coupon|spot)")


@dataclass(frozen=True)
class Columns:
    """By their headings in the file."""

    layout: FileLayout
    scenario: str
    month: str
    tenors: dict[int, str]
    spot: tuple[int, ...]
    """The tenors whose column is of spot yields."""
    indices: dict[str, str]
    funds: dict[str, str]
    income: str
    """Of the large caps. Empty if there is none."""

    @property
    def needed(self) -> list[str]:
        return [self.scenario, self.month, *self.tenors.values(), *self.indices.values()]

    @property
    def of_funds(self) -> list[str]:
        return [*self.funds.values(), *filter(None, [self.income])]


def simplified(heading: str) -> str:
    """Its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", as_written(heading).lower())


def _tenor(heading: str) -> tuple[int, str] | None:
    """Months, and for GOES whether the yield is `coupon` or `spot`."""
    goes = _GOES.fullmatch(simplified(heading))
    months = parse_tenor(goes[1] if goes else re.sub(r"\s*\(?%\)?$", "", as_written(heading)))
    return (months, goes[2] if goes else "") if months and months <= LONGEST_TENOR else None


def recognises(heading: str) -> bool:
    plain = simplified(heading)
    return bool(SCENARIO.fullmatch(plain) or _MONTH.fullmatch(plain) or _tenor(heading))


def fund_headings(headings: Iterable[str]) -> dict[str, str]:
    return _among(headings, FUNDS)


def spot_tenors(headings: Iterable[str]) -> set[int]:
    tenors = filter(None, map(_tenor, headings))
    return {months for months, kind in tenors if kind == "spot" and can_convert(months)}


def _among(headings: Iterable[str], wanted: dict[str, str]) -> dict[str, str]:
    """By series: its heading as the file has it."""
    plain = {simplified(heading): heading for heading in headings}
    return {name: plain[simplified(it)] for name, it in wanted.items() if simplified(it) in plain}


def columns_of(head: Table, mixed: bool) -> Columns:
    """With `mixed`, a spot column serves each tenor that has no coupon column."""
    place = f"{head.place}, row {head.header_row or 1}"
    keys = []
    for name, pattern in (("scenario", SCENARIO), ("month", _MONTH)):
        found = [heading for heading in head.headings if pattern.fullmatch(simplified(heading))]
        if len(found) != 1:
            cause = (
                f'{"more than one" if found else "no"} column is headed "{name}". The headings '
                "should be like scenario,month,3M,1Y,30Y, or those of a GOES file; the Academy's "
                "files have none, and names like UST_10y.csv"
            )
            raise InputError(place, cause)
        keys.append(found[0])

    named = {heading: tenor for heading in head.headings if (tenor := _tenor(heading))}

    def of_kind(kind: str, wanted: Iterable[int] | None = None) -> dict[int, str]:
        tenors: dict[int, str] = {}
        for heading, (months, its_kind) in named.items():
            chosen = its_kind == kind and (wanted is None or months in wanted)
            if chosen and tenors.setdefault(months, heading) != heading:
                raise InputError(place, f"two columns hold the tenor {tenor_label(months)}")
        return tenors

    coupon = of_kind("coupon")
    plain = {} if coupon else of_kind("")
    spot = {}
    if not plain and (mixed or not coupon):
        spot = of_kind("spot", spot_tenors(head.headings) - set(coupon))
    if not (tenors := coupon | plain | spot):
        raise InputError(place, "no column is headed by a tenor, such as 3M or 10Y")
    indices = _among(head.headings, INDICES)
    funds = {name: it for name, it in fund_headings(head.headings).items() if name not in indices}
    income = _among(head.headings, {EQUITIES: INCOME}) if EQUITIES in funds else {}
    return Columns(
        layout="Ballast" if plain else "GOES",
        scenario=keys[0],
        month=keys[1],
        tenors=dict(sorted(tenors.items())),
        spot=tuple(sorted(spot)),
        indices=indices,
        funds=funds,
        income=income.get(EQUITIES, ""),
    )
