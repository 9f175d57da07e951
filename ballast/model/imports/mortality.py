"""The user's own mortality table: a list, a column for each sex, or a select grid."""

from dataclasses import replace
from typing import Any

from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, Topic
from ballast.model.files.fields import Field, Vocabulary, says
from ballast.model.files.numbers import shifted
from ballast.model.files.sheets import Sheet
from ballast.model.files.table import is_value, text_of
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.mortality import Mortality, MortalityRate
from ballast.model.liabilities.spellings import sex_of
from ballast.model.study.study import Study

_PER = {"1": "Probabilities: 0.012", "100": "Percent: 1.2", "1000": "Per 1,000: 12"}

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
    Field("sex", "Sex", "spelling", "gender", parse=sex_of, expected="M, F or blank"),
    Field("age", "Age", "whole", "issue age,iss age,age at issue,entry age,x,age x,row column"),
    Field("duration", "Policy year", "spelling", "dur,select year,select duration",
          parse=_policy_year, expected='a policy year from 1, "ultimate" or blank'),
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


def _complete(extract: Extract, basis: Mortality | None) -> None:
    if "age" not in extract.values and "attained_age" in extract.values:
        if extract.has("duration"):
            pairs = zip(extract.values["attained_age"], extract.values["duration"], strict=True)
            ages = [age if age is None else age - max((year or 1) - 1, 0) for age, year in pairs]
        else:
            ages = extract.values["attained_age"]
        extract.fill("age", "attained_age", ages)
    select = [n for n in _SELECT_YEARS if f"year_{n}" in extract.values]
    if select == [1] and not extract.has("ultimate") and not extract.has("rate"):
        # The SOA's exports head an ultimate table's one column "1".
        extract.fill("rate", "year_1", extract.values["year_1"])
        select = []
    names = [f"year_{n}" for n in select]
    names += [name for name in ("rate", "male", "female", "ultimate") if name in extract.values]
    for name, present in (("age", "age" in extract.values), ("rate", bool(names))):
        if not present:
            extract.require(name, f"A mortality table needs each {name}.")
    if not extract.missing:
        _as_list(extract, names, select)
        _check_ages(extract)
    if basis and (basis.male_improvement or basis.female_improvement):
        extract.notes.append(
            f"The study improves these rates from {basis.base_year}. If the table is of another "
            'year, change "Year of the table", or clear the improvement scales.'
        )
    if basis and basis.multiple != 1:
        extract.notes.append(
            f"The study takes {spell(basis.multiple, Unit.PERCENT)} of these rates."
        )


def _places(extract: Extract, names: list[str]) -> int:
    """How many decimal places the rates are to be moved."""
    words = " ".join(extract.headings.get(name, "") for name in names)
    words += " " + ",".join(text_of(cell) for _, cells in extract.table.titles for cell in cells)
    highest = max((rate or 0 for name in names for rate in extract.values[name]), default=0)
    per: str | None = "1"
    if extract.answers.get("per") in _PER:
        per = extract.answers["per"]
    elif says(words, r"per (1,?000|thousand|mille)|1,?000 ?q|‰"):
        per = "1000"
    elif highest > 1 and says(words, r"\bdeaths\b"):
        cause = "if these are numbers of deaths, give rates instead. If not, what are they out of?"
        per = extract.ask("per", cause, _PER, names[0])
    elif 100 < highest <= 1000:
        per = "1000"
    elif highest > 1:
        cause = f"a rate of {highest:g} is no probability. What are the rates out of?"
        per = extract.ask("per", cause, _PER, names[0])
    elif says(words, "%|percent") and "%" not in str(extract.table.rows[0]):
        per = extract.ask("per", "are these rates in percent?", _PER, names[0])
    if per not in ("1", None):
        extract.notes.append(f"Rates are read as per {int(per or 1):,}.")
    return len(per or "1") - 1


def _as_list(extract: Extract, names: list[str], select: list[int]) -> None:
    places = _places(extract, names)
    from_zero = 0 in select
    sexes, ages, years, attained = map(extract.get, ("sex", "age", "duration", "attained_age"))
    rows: list[tuple[Any, ...]] = []
    for k, number in enumerate(extract.numbers):
        given = [name for name in names if extract.values[name][k] is not None]
        if not given:
            extract.reject(k, names[0], "must not be blank")
        for name in given:
            sex, age = {"male": "M", "female": "F"}.get(name, sexes[k] or None), ages[k]
            year = None if years[k] == -1 else years[k]
            if name.startswith("year_"):
                year = int(name[5:]) + from_zero
            elif select and age is not None:
                # Beside a select grid, a row's ultimate rate is that of the year after its last.
                age = age + select[-1] + from_zero if attained[k] is None else attained[k]
            rows.append((number, sex, age, year, shifted(extract.values[name][k], places)))
    for name, whose in (("male", "males"), ("female", "females")):
        if name in names and (blanks := extract.values[name].count(None)):
            first = extract.numbers[extract.values[name].index(None)]
            extract.notes.append(
                f"Rows with no rate for {whose}: {blanks:,}, from row {first}. Past a table's last "
                "age, everyone dies."
            )
    if select and len(names) > len(select) and not extract.has("attained_age"):
        extract.notes.append(
            f"Each ultimate rate is taken as that at the issue age plus {select[-1] + from_zero}."
        )
    extract.numbers = [row[0] for row in rows]
    fields = ("sex", "age", "duration", "rate")
    extract.values = {name: [row[k] for row in rows] for k, name in enumerate(fields, 1)}
    extract.values = {
        n: v for n, v in extract.values.items() if n in ("age", "rate") or extract.has(n)
    }


def _check_ages(extract: Extract) -> None:
    first: dict[tuple[Any, ...], int] = {}
    for k, key in enumerate(zip(*map(extract.get, ("sex", "age", "duration")), strict=True)):
        if first.setdefault(key, k) != k and key[1] is not None:
            extract.reject(k, "age", f"repeats row {extract.numbers[first[key]]}")
    for sex in ("M", "F") if extract.has("sex") else (None,):
        ages = {
            age
            for its, age, year in first
            if its in (sex, None) and year is None and age in range(200)
        }
        whose = {"M": " for males", "F": " for females"}.get(sex or "", "")
        if not ages:
            extract.notes.append(f"There are no ultimate rates{whose}.")
        elif gaps := sorted(set(range(min(ages), max(ages))) - ages):
            extract.notes.append(f"There is no rate{whose} at {len(gaps)} ages, from {gaps[0]}.")


def _totals(extract: Extract) -> list[ControlTotal]:
    ages = [age for age in extract.get("age") if age is not None] or [0]
    select = sum(year is not None for year in extract.get("duration"))
    return [
        ControlTotal("Ultimate rates", len(extract.numbers) - select),
        ControlTotal("Select rates", select),
        ControlTotal("First age", min(ages)),
        ControlTotal("Last age", max(ages)),
    ]


def mortality_target(study: Study | None) -> ImportTarget:
    return ImportTarget(
        name="mortality",
        record=MortalityRate,
        vocabulary=_VOCABULARY,
        complete=lambda extract: _complete(extract, study.mortality if study else None),
        totals=_totals,
        with_rows=lambda study, rows: revised(
            study, mortality=revised(study.mortality, basis="own", rates=rows)
        ),
        topics={"per": Topic(_PER, "what mortality rates are out of")},
        unused_columns={
            r"improv|scale|smok|class|year": "rates vary only by sex, age and policy year"
        },
        template_rows=(
            {"sex": "F", "age": 65, "duration": 1, "rate": 0.004},
            {"sex": "F", "age": 65, "rate": 0.007},
            {"sex": "F", "age": 66, "rate": 0.008},
            {"sex": "M", "age": 65, "rate": 0.009},
            {"sex": "M", "age": 66, "rate": 0.01},
        ),
        as_one_table=_as_one_grid,
    )
