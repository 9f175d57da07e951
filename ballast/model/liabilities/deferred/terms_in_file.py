"""The contract terms that an in-force file shows, one policy at a time.

They give a product that is made for a plan code its terms, and are compared with those of any other.
"""

import datetime
import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ballast.model.core.prose import listed
from ballast.model.files.extract import Extract, ShownTerms
from ballast.model.files.fields import Field, field_of
from ballast.model.liabilities import importing as shared
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import guarantee_ends

Value = TypeVar("Value", bound=Hashable)

AGREEMENT = 2 / 3
"""The share of rows that must agree. Systems differ by a few days on when a policy year turns, and
some refresh the charge only at year-end, so all of them seldom do."""
_LONGEST = 50  # years of charges or of a guarantee, as a product allows
_MONTH = 1 / 12

FIELDS = (
    Field("current_charge", "Current surrender charge", "rate",
          "current sc,current sc rate,current surrender charge rate,surrender charge rate,sc rate,"
          "surrender charge percent,surrender charge pct,sc pct,surrender charge,sc,cdsc,cdsc rate",
          only_checked=True),
    replace(field_of(DeferredProduct, "mva"), name="has_mva", label="Has a market value adjustment",
            other_headings="mva ind,mva indicator,mva flag,mva yn,mva applies,mva",
            only_checked=True),
)  # fmt: skip
GUARANTEE_END = Field(
    "guarantee_end", "Guarantee ends", "date",
    "guaranteed end date,guarantee end date,guarantee expiry date,guarantee expiration date,"
    "guarantee period end date,rate guarantee end date,rate guaranteed end date",
    years_ahead=_LONGEST, placeholders=True, only_checked=True,
)  # fmt: skip


def _agreed(values: Iterable[Value | None]) -> Value | None:
    counts = Counter(value for value in values if value is not None)
    for value, count in counts.most_common(1):
        if count >= AGREEMENT * counts.total():
            return value
    return None


def _years_in_force(rows: Extract) -> list[int | None]:
    """Whole years, so that the first policy year is 0."""
    today = rows.today
    return [
        shared.years_between(day, today) if today and day and day <= today else None
        for day in rows.get("issue_date")
    ]


def _years_to(issued: datetime.date | None, end: datetime.date | None) -> float | None:
    """A whole number if it is within a month of one."""
    if issued is None or end is None:
        return None
    years = (end - issued).days / 365.25
    return round(years) if abs(years - round(years)) < _MONTH else years


def _guarantee_lengths(rows: Extract) -> list[float | None]:
    return list(map(_years_to, rows.get("issue_date"), rows.get("guarantee_end")))


def _ends_then(product: DeferredProduct, first: int, year: int, end: float) -> bool:
    """A file may give the end of the present guarantee, or still that of the first."""
    return end in (first, guarantee_ends(product, first, year))


def _guarantee(years: Sequence[int | None], ends: Sequence[float | None]) -> dict[str, object]:
    """The first guarantee, and whether renewals are for as long again."""
    seen = Counter((y, e) for y, e in zip(years, ends, strict=True) if y is not None and e)
    lengths = {end for _, end in seen}
    firsts = [k for k in range(1, _LONGEST + 1) if len(lengths) > 1 or k in lengths]

    def fitting(terms: Mapping[str, Any]) -> int:
        product = DeferredProduct(name="trial", **terms)
        first = product.guarantee_years
        return sum(count for row, count in seen.items() if _ends_then(product, first, *row))

    trials: list[dict[str, object]] = [{"guarantee_years": k} for k in firsts]
    trials += [{"guarantee_years": k, "renewal_years": k} for k in firsts]
    best = max(trials, key=fitting, default={})
    return best if best and fitting(best) >= AGREEMENT * seen.total() else {}


def _scale(charges: Sequence[tuple[int, float]]) -> tuple[dict[int, float], int]:
    """The commonest charge in each year, and the number of rows that have their year's."""
    commonest = {year: (charge, n) for (year, charge), n in Counter(charges).most_common()[::-1]}
    scale = {year: charge for year, (charge, _) in commonest.items()}
    return scale, sum(rows for _, rows in commonest.values())


def _are_amounts(rows: Extract) -> bool:
    """A column headed "Surrender charge" may be in dollars."""
    return any(not 0 <= charge <= 1 for charge in rows.get("current_charge") if charge)


def _charges(rows: Extract, years: Sequence[int | None], found: ShownTerms) -> None:
    pairs = zip(years, rows.get("current_charge"), strict=True)
    charges = [(y, charge) for y, charge in pairs if y is not None and charge is not None]
    if not charges or _are_amounts(rows):
        found.doubts.append("The file gives no surrender charge rates, so no charges are assumed")
        return
    (scale, agreeing), restart = _scale(charges), False
    period: Any = found.terms.get("renewal_years")
    if period and any(year >= period and charge for year, charge in charges):
        again, agreeing_again = _scale([(year % period, charge) for year, charge in charges])
        if agreeing_again >= AGREEMENT * len(charges):
            scale, agreeing, restart = again, agreeing_again, True
    last = max((year for year, charge in scale.items() if charge), default=-1)
    if agreeing < AGREEMENT * len(charges) or last >= _LONGEST:
        found.doubts.append(
            "The policies' surrender charges fit no one schedule, so no charges are assumed"
        )
        return
    found.terms["surrender_charges"] = tuple(
        scale[min(shown for shown in scale if shown >= year)] for year in range(last + 1)
    )
    if restart:
        found.terms["charges_restart"] = True
    # Years before the first that is shown are past, unless the charges start again.
    if any(year not in scale for year in range(0 if restart else min(scale), last)):
        found.doubts.append(
            "A policy year with no policies in the file is given the next year's surrender charge"
        )
    if last >= 0 and last + 1 not in scale and last + 1 != found.terms.get("guarantee_years"):
        if last == max(scale):
            found.doubts.append(
                f"No policy in the file is past policy year {last + 1}, so surrender charges are "
                "taken to end with that year"
            )
        else:
            found.doubts.append(
                f"No policy in the file is in policy year {last + 2}, so surrender charges are "
                "taken to end before that year"
            )


def _free_withdrawal(rows: Extract) -> float | None:
    """Cash value = account value × (1 − charge × (1 − free share)). It is taken to a whole percent,
    and only if it is exact: a market value adjustment or a floor in the cash value spoils it."""
    columns = map(rows.get, ("account_value", "reported_cash_value", "current_charge"))
    shares = [
        round(1 - (1 - cash / account) / charge, 3)
        for account, cash, charge in zip(*columns, strict=True)
        if account and cash and charge
    ]
    share = _agreed(shares)
    return share if share is not None and 0 <= share <= 0.5 and share == round(share, 2) else None


def terms_shown(rows: Extract, has_guarantee: bool = True) -> ShownTerms:
    """`rows` are those of one plan code, as they were read."""
    rows = replace(rows, values=dict(rows.values), headings={}, problems=[], notes=[])
    shared.issue_dates(rows)
    found, years = ShownTerms(), _years_in_force(rows)
    if has_guarantee and (given := _agreed(rows.get("guarantee_years"))) in range(1, _LONGEST + 1):
        found.terms["guarantee_years"] = given
    if has_guarantee and any(ends := _guarantee_lengths(rows)):
        dated = _guarantee(years, ends)
        if found.terms.items() <= dated.items():
            found.terms.update(dated)
        if not found.terms and not rows.has("guarantee_years"):
            found.doubts.append(
                "The policies do not agree on a guarantee period, so one year is assumed"
            )
    _charges(rows, years, found)
    if found.terms.get("surrender_charges") and (free := _free_withdrawal(rows)) is not None:
        found.terms["free_withdrawal"] = free
    if (has_mva := _agreed(rows.get("has_mva"))) is not None:
        found.terms["mva"] = has_mva
    else:
        found.doubts.append(
            "The file does not clearly show a market value adjustment, so none is assumed"
        )
    if (minimum := _agreed(rows.get("minimum_rate"))) is not None and 0 <= minimum <= 0.25:
        found.terms["minimum_rate"] = minimum
    return found


def _charge_of(product: Any, first: int | None, year: int) -> float:
    if getattr(product, "charges_restart", False):
        first = first or product.guarantee_years
        year = year if year < first else (year - first) % product.renewal_years
    return float(product.surrender_charges[year]) if year < len(product.surrender_charges) else 0.0


def compare_with_products(extract: Extract) -> None:
    """A policy is projected on its product's terms, so rows that show others are listed."""
    products = {each.name: each for each in extract.assumptions or ()}
    names, firsts = extract.get("product"), extract.get("guarantee_years")
    years = _years_in_force(extract) if products else []

    @functools.cache
    def differs(column: str, name: str, first: int | None, year: int | None, cell: Any) -> bool:
        product = products[name]
        if column == "has_mva":
            return bool(cell != product.mva)
        if year is None or first not in (None, *range(1, _LONGEST + 1)):
            return False
        if column == "current_charge":
            return bool(abs(cell - _charge_of(product, first, year)) > 1e-9)
        is_deferred = isinstance(product, DeferredProduct)
        return is_deferred and not _ends_then(product, first or product.guarantee_years, year, cell)

    if _are_amounts(extract):
        heading = extract.headings.get("current_charge")
        cells = extract.values.pop("current_charge")
        what = f'"{heading}" is not used, since it does not hold rates of surrender charge.'
        extract.approximate(what, [k for k, cell in enumerate(cells) if cell])
    headings, rows = [], set()
    for column in (field.name for field in (*FIELDS, GUARANTEE_END)):
        if products and column in extract.values:
            is_date = column == GUARANTEE_END.name
            cells = _guarantee_lengths(extract) if is_date else extract.values[column]
            if found := [
                k
                for k, row in enumerate(zip(names, firsts, years, cells, strict=True))
                if row[-1] is not None and row[0] in products and differs(column, *row)
            ]:
                headings.append(f'"{extract.headings.get(column, column)}"')
                rows.update(found)
        extract.values.pop(column, None)
    what = (
        "The product's terms are used for policies that show different ones under "
        f"{listed(headings)}."
    )
    extract.approximate(what, sorted(rows))
