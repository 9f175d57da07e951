"""Actual income lines as a statement has them: a row for each line, and a column for each year."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.records import inputs_of
from ballast.model.core.validating import build
from ballast.model.files.questions import POWERS_OF_TEN
from ballast.model.imports.amounts import scales_in
from ballast.model.study.actuals import ActualYear

Cells = Sequence[Sequence[str]]

_YEAR = re.compile(
    r"(?:(?:actuals?|fy|cy|ye|year)\W*|12\W31\W|31\W(?:12|dec\w*)\W+|dec\w*\W+(?:31\W+)?)?"
    r"(?P<year>(?:19|20)\d\d)(?:\W*(?:a|actuals?|12\W31))?"
)
_AT_YEAR_END = r"( at)?( the)?( (end of( the)? year|year end|eoy|december 31))?"
_CLOSING = r"((total|ending|closing|year end|statutory|aggregate|policy) )*"
_WITHDRAWALS = "withdrawals"
# Whole labels, so that "Premium tax" and "Increase in reserves" are not taken for these. The longer
# ones are those of the annual statement's Summary of Operations.
_LABELS = {
    "premiums": r"((total|direct|gross) )*(premiums?( income)?|considerations|deposits)"
    r"( and (annuity considerations|deposits)( for .*)?)?",
    "investment_income": r"(net )?investment income|nii",
    "deaths": r"deaths|death (benefits?|claims)",
    "surrenders": r"(full )?surrender(s| benefits)"
    r"( and (partial )?withdrawals( for .*)?| and maturities)?",
    _WITHDRAWALS: r"(partial )?withdrawals",
    "annuity_payments": r"annuity (payments|benefits)",
    "commissions": r"commissions( on premiums.*)?",
    "expenses": r"(general )?(insurance |operating |maintenance )?expenses",
    "gain": r"(net |pre ?tax )?(gain from operations|operating gain)( before .*tax(es)?)?",
    "interest_credited": r"(memo )?(interest credited|credited interest)( to .*)?",
    "reserve": rf"{_CLOSING}reserves?( for life contracts)?{_AT_YEAR_END}",
    "account_value": rf"{_CLOSING}(account|fund) values?{_AT_YEAR_END}",
    "assets": rf"{_CLOSING}(cash and )?(invested|book) assets{_AT_YEAR_END}",
}
_OUTGO = (
    "deaths", "surrenders", _WITHDRAWALS, "annuity_payments", "commissions", "expenses",
    "interest_credited",
)  # fmt: skip
_UNKNOWN = frozenset({"", "n/a", "na", "#n/a", "xxx"})
_NIL = frozenset({"-", "\N{EN DASH}", "\N{EM DASH}"})  # as Excel's accounting format shows zero


@dataclass(frozen=True)
class PastedActuals:
    years: tuple[ActualYear, ...]
    """The earlier ones with the pasted figures put in, in order."""
    notes: list[str]
    """What was left out, or read other than as it stood."""


def _year_in(cell: str) -> int | None:
    found = _YEAR.fullmatch(cell.strip().casefold())
    return int(found["year"]) if found else None


def _line_named(label: str) -> str | None:
    plain = re.sub(r"\(.*?\)", " ", label.casefold().replace("&", " and "))
    words = " ".join(re.findall(r"[a-z]+|(?<=december )31", plain))
    is_other = re.search(
        r"\b(ceded|assumed|beginning|opening|boy|increase|change|after tax)\b|%", label, re.I
    )
    named = (name for name, pattern in _LABELS.items() if re.fullmatch(pattern, words))
    return None if is_other else next(named, None)


def _heading_row(cells: Cells) -> int | None:
    """The first that has years, if the lines are named beneath it."""
    for k, row in enumerate(cells):
        if any(map(_line_named, row)):
            return None
        if any(map(_year_in, row[1:])):
            return k if any(_line_named(cell) for row in cells[k:] for cell in row) else None
    return None


def pasted_actuals(
    cells: Cells, earlier: Sequence[ActualYear], number: Callable[[str], float | None]
) -> PastedActuals | None:
    """None unless the cells name both years and lines. Years may also run down.

    `number` reads a figure in the user's own marks.
    """
    width = max(map(len, cells), default=0)
    across = [[*row, *[""] * (width - len(row))] for row in cells]
    for table in (across, list(zip(*across, strict=True))):
        if (top := _heading_row(table)) is not None:
            return _read(table, top, earlier, number)
    return None


def _read(
    table: Cells, top: int, earlier: Sequence[ActualYear], number: Callable[[str], float | None]
) -> PastedActuals:
    years = {k: year for k, cell in enumerate(table[top]) if k and (year := _year_in(cell))}
    if twice := [year for year in years.values() if list(years.values()).count(year) > 1]:
        raise InputError("", f"The year {twice[0]} is there twice. Copy only one block of years.")
    first = min(years)
    left_out = [x.strip() for k, x in enumerate(table[top]) if k > first and k not in years]
    titles = [row for row in table if not _line_named(" ".join(row[:first]))]
    usual, notes = _scale([cell for row in titles for cell in row]), []
    lines: dict[str, dict[int, float]] = {}
    labels: dict[str, str] = {}
    for row in table[top + 1 :]:
        label = " ".join(" ".join(row[:first]).split())
        if not any(row[k].strip() for k in years):
            continue
        if (name := _line_named(label)) is None:
            left_out.append(label or "a line with no name")
        elif name in labels:
            cause = f'"{labels[name]}" and "{label}" are the same line. Copy only one of them.'
            raise InputError("", cause)
        else:
            figures = {x: _figure(row[k], f"{label}, {x}", number) for k, x in years.items()}
            labels[name], scale = label, _scale([label]) or usual
            multiple = 10 ** POWERS_OF_TEN.get(scale, 0)
            notes += [f"Amounts in {scale} are converted to dollars."] * bool(scale)
            lines[name] = {year: x * multiple for year, x in figures.items() if x is not None}
    for name in _OUTGO:
        if (amounts := lines.get(name)) and min(amounts.values()) < 0 >= max(amounts.values()):
            lines[name] = {year: abs(amount) for year, amount in amounts.items()}
            notes.append(f'"{labels[name]}" was negative, and is kept as a positive amount.')
    if _WITHDRAWALS in lines:
        notes.append(_add_withdrawals(lines, labels))
    if left_out := [label for label in left_out if label]:
        notes.append(
            "These were left out, since they are not recognised as income lines, balances or whole "
            f"years: {'; '.join(left_out)}."
        )
    return PastedActuals(_merged(earlier, lines), list(dict.fromkeys(notes)))


def _scale(texts: Sequence[str]) -> str:
    """Blank unless they name one."""
    scales = {x for text in texts if re.search(r"[^\W\d]|[$(']000", text) for x in scales_in(text)}
    if len(scales) > 1 or "" in scales:
        cause = 'The amounts could be in thousands or in millions. Head them "in thousands" or '
        raise InputError("", f'{cause}"in millions", or copy them in dollars.')
    return "".join(scales)


def _figure(cell: str, place: str, number: Callable[[str], float | None]) -> float | None:
    text = cell.strip().casefold()
    if text in _UNKNOWN:
        return None
    value = 0.0 if text in _NIL else number(text)
    if value is None or "%" in text:
        raise InputError(place, f'"{cell.strip()[:60]}" is not an amount')
    return value


def _add_withdrawals(lines: dict[str, dict[int, float]], labels: dict[str, str]) -> str:
    """A year that lacks either part has no known total."""
    partial, label = lines.pop(_WITHDRAWALS), labels[_WITHDRAWALS]
    if _WITHDRAWALS in labels.get("surrenders", _WITHDRAWALS).casefold():
        return (
            f'"{label}" is left out: it is read only if there is also a line for full surrenders, '
            "to which it is added."
        )
    full = lines["surrenders"]
    lines["surrenders"] = {year: full[year] + partial[year] for year in full if year in partial}
    return f'"{label}" is added to "{labels["surrenders"]}".'


def _merged(
    earlier: Sequence[ActualYear], lines: dict[str, dict[int, float]]
) -> tuple[ActualYear, ...]:
    """A blank leaves any figure that was there."""
    rows = [dict(each) for each in earlier]
    for name, amounts in lines.items():
        for year, amount in amounts.items():
            declared = inputs_of(ActualYear)[name]
            if amount < 0 and name not in ("premiums", "investment_income", "gain"):
                raise InputError(f"{declared.label}, {year}", "must not be negative")
            if not any(row["year"] == year for row in rows):
                rows.append({"year": year})
            next(row for row in rows if row["year"] == year)[name] = amount
    return tuple(build(ActualYear, row) for row in sorted(rows, key=lambda row: row["year"]))
