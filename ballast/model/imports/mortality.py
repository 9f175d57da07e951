"""The user's own mortality table: a list, a column for each sex, or a select grid."""

from dataclasses import replace
from typing import Any

from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.files.numbers import shifted
from ballast.model.files.sheets import Sheet
from ballast.model.files.table import is_value, text_of
from ballast.model.imports.draft import ControlTotal, Draft, Kind, Need
from ballast.model.imports.fields import Field, Vocabulary, says
from ballast.model.imports.spellings import sex_of
from ballast.model.liabilities.mortality import MortalityRate

PER = {"1": "Probabilities: 0.012", "100": "Percent: 1.2", "1000": "Per 1,000: 12"}

_SELECT_YEARS = range(51)
_RATE = "qx,q,mortality rate,death rate,mortality,probability of death,1000qx,1000q,deaths"


def _policy_year(text: str) -> int | None:
    """-1 stands for an ultimate rate."""
    if text.lower().startswith("ult"):
        return -1
    whole = text.removesuffix(".0")
    return int(whole) if whole.isdecimal() and len(whole) < 4 else None


def _by_sex(*words: str) -> str:
    rates = ("", "qx", "q", "rate", "1000qx")
    return ",".join(f"{word} {rate},{rate} {word}" for word in words for rate in rates)


_FIELDS = (
    Field("sex", "Sex", "spelling", "gender", spelt=sex_of, expected="M, F or blank"),
    Field("age", "Age", "whole", "issue age,iss age,age at issue,entry age,x,age x,row column"),
    Field("duration", "Policy year", "spelling", "dur,select year,select duration",
          spelt=_policy_year, expected='a policy year from 1, "ultimate" or blank'),
    Field("rate", "Rate", "number", _RATE + ",unisex"),
    Field("male", "Male rate", "number", _by_sex("male", "males", "men", "m")),
    Field("female", "Female rate", "number", _by_sex("female", "females", "women", "f")),
    Field("ultimate", "Ultimate rate", "number", "ult,ult qx,ultimate qx"),
    Field("attained_age", "Attained age", "whole", "att age,ultimate age,ult age"),
    *(Field(f"year_{n}", f"Select rate, year {n}", "number",
            f"{n},duration {n},dur {n},policy year {n}")
      for n in _SELECT_YEARS),
)  # fmt: skip


_VOCABULARY = Vocabulary(_FIELDS)


def _as_one_grid(sheet: Sheet) -> Sheet:
    """The SOA exports a select grid, some lines about the next table, then the ultimate rates."""
    rows = [(number, [cell for cell in cells if cell != ""]) for number, cells in sheet.rows]
    heads = [
        k
        for k, (_, cells) in enumerate(rows[:1000])
        if len(cells) > 1
        and text_of(cells[1]) == "1"
        and (_VOCABULARY.match(text_of(cells[0])) or "-")[0] == "age"
    ]
    if len(heads) != 2 or not len(rows[heads[0]][1]) > len(rows[heads[1]][1]) == 2:
        return sheet
    first, second = heads
    number, years = rows[first]
    blanks = [""] * (len(years) - 1)
    select = [row for row in sheet.rows[first + 1 : second] if is_value(row[1][0])]
    ultimate = [(n, [cells[0], *blanks, cells[0], *cells[1:]]) for n, cells in rows[second + 1 :]]
    heading = (number, [*years, "Attained age", "Ultimate"])
    return replace(sheet, rows=[*sheet.rows[:first], heading, *select, *ultimate])


def _complete(draft: Draft) -> None:
    if "age" not in draft.values and "attained_age" in draft.values:
        if draft.has("duration"):
            pairs = zip(draft.values["attained_age"], draft.values["duration"], strict=True)
            ages = [age if age is None else age - max((year or 1) - 1, 0) for age, year in pairs]
        else:
            ages = draft.values["attained_age"]
        draft.fill("age", "attained_age", ages)
    select = [n for n in _SELECT_YEARS if f"year_{n}" in draft.values]
    if select == [1] and not draft.has("ultimate") and not draft.has("rate"):
        # The SOA's exports head an ultimate table's one column "1".
        draft.fill("rate", "year_1", draft.values["year_1"])
        select = []
    names = [f"year_{n}" for n in select]
    names += [name for name in ("rate", "male", "female", "ultimate") if name in draft.values]
    for name, present in (("age", "age" in draft.values), ("rate", bool(names))):
        if not present:
            draft.needs.append(Need(name, f"A mortality table needs each {name}.", required=True))
    if not draft.needs:
        _as_list(draft, names, select)
        _check_ages(draft)
    basis = draft.study.mortality if draft.study else None
    if basis and (basis.male_improvement or basis.female_improvement):
        draft.notes.append(
            f"The study improves these rates from {basis.base_year}. If the table is of another "
            'year, change "Year of the table", or clear the improvement scales.'
        )
    if basis and basis.multiple != 1:
        draft.notes.append(f"The study takes {spell(basis.multiple, Unit.PERCENT)} of these rates.")


def _places(draft: Draft, names: list[str]) -> int:
    """How many decimal places the rates are to be moved."""
    words = " ".join(draft.headings.get(name, "") for name in names)
    words += " " + ",".join(text_of(cell) for _, cells in draft.table.titles for cell in cells)
    highest = max((rate or 0 for name in names for rate in draft.values[name]), default=0)
    per: str | None = "1"
    if draft.answers.get("per") in PER:
        per = draft.answers["per"]
    elif says(words, r"per (1,?000|thousand|mille)|1,?000 ?q|‰"):
        per = "1000"
    elif highest > 1 and says(words, r"\bdeaths\b"):
        cause = "if these are numbers of deaths, give rates instead. If not, what are they out of?"
        per = draft.ask("per", cause, PER, names[0])
    elif 100 < highest <= 1000:
        per = "1000"
    elif highest > 1:
        cause = f"a rate of {highest:g} is no probability. What are the rates out of?"
        per = draft.ask("per", cause, PER, names[0])
    elif says(words, "%|percent") and "%" not in str(draft.table.rows[0]):
        per = draft.ask("per", "are these rates in percent?", PER, names[0])
    if per not in ("1", None):
        draft.notes.append(f"Rates are read as per {int(per or 1):,}.")
    return len(per or "1") - 1


def _as_list(draft: Draft, names: list[str], select: list[int]) -> None:
    places = _places(draft, names)
    from_zero = 0 in select
    sexes, ages, years, attained = map(draft.get, ("sex", "age", "duration", "attained_age"))
    rows: list[tuple[Any, ...]] = []
    for k, number in enumerate(draft.numbers):
        given = [name for name in names if draft.values[name][k] is not None]
        if not given:
            draft.reject(k, names[0], "must not be blank")
        for name in given:
            sex, age = {"male": "M", "female": "F"}.get(name, sexes[k] or None), ages[k]
            year = None if years[k] == -1 else years[k]
            if name.startswith("year_"):
                year = int(name[5:]) + from_zero
            elif select and age is not None:
                # Beside a select grid, a row's ultimate rate is that of the year after its last.
                age = age + select[-1] + from_zero if attained[k] is None else attained[k]
            rows.append((number, sex, age, year, shifted(draft.values[name][k], places)))
    for name, whose in (("male", "males"), ("female", "females")):
        if name in names and (blanks := draft.values[name].count(None)):
            first = draft.numbers[draft.values[name].index(None)]
            draft.notes.append(
                f"Rows with no rate for {whose}: {blanks:,}, from row {first}. Past a table's last "
                "age, everyone dies."
            )
    if select and len(names) > len(select) and not draft.has("attained_age"):
        draft.notes.append(
            f"Each ultimate rate is taken as that at the issue age plus {select[-1] + from_zero}."
        )
    draft.numbers = [row[0] for row in rows]
    fields = ("sex", "age", "duration", "rate")
    draft.values = {name: [row[k] for row in rows] for k, name in enumerate(fields, 1)}
    draft.values = {n: v for n, v in draft.values.items() if n in ("age", "rate") or draft.has(n)}


def _check_ages(draft: Draft) -> None:
    first: dict[tuple[Any, ...], int] = {}
    for k, key in enumerate(zip(*map(draft.get, ("sex", "age", "duration")), strict=True)):
        if first.setdefault(key, k) != k and key[1] is not None:
            draft.reject(k, "age", f"repeats row {draft.numbers[first[key]]}")
    for sex in ("M", "F") if draft.has("sex") else (None,):
        ages = {
            age
            for its, age, year in first
            if its in (sex, None) and year is None and age in range(200)
        }
        whose = {"M": " for males", "F": " for females"}.get(sex or "", "")
        if not ages:
            draft.notes.append(f"There are no ultimate rates{whose}.")
        elif gaps := sorted(set(range(min(ages), max(ages))) - ages):
            draft.notes.append(f"There is no rate{whose} at {len(gaps)} ages, from {gaps[0]}.")


def _totals(draft: Draft) -> list[ControlTotal]:
    ages = [age for age in draft.get("age") if age is not None] or [0]
    select = sum(year is not None for year in draft.get("duration"))
    return [
        ControlTotal("Ultimate rates", len(draft.numbers) - select),
        ControlTotal("Select rates", select),
        ControlTotal("First age", min(ages)),
        ControlTotal("Last age", max(ages)),
    ]


MORTALITY = Kind(
    name="mortality",
    record=MortalityRate,
    vocabulary=_VOCABULARY,
    complete=_complete,
    totals=_totals,
    placed=lambda study, rows: revised(
        study, mortality=revised(study.mortality, basis="own", rates=rows)
    ),
    stand_ins={"age": 0, "rate": 0.0},
    weighty={r"improv|scale|smok|class|year": "rates vary only by sex, age and policy year"},
    examples=(
        {"sex": "F", "age": 65, "duration": 1, "rate": 0.004},
        {"sex": "F", "age": 65, "rate": 0.007},
        {"sex": "F", "age": 66, "rate": 0.008},
        {"sex": "M", "age": 65, "rate": 0.009},
        {"sex": "M", "age": 66, "rate": 0.01},
    ),
    arranged=_as_one_grid,
)
