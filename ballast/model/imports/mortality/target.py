"""Turns a file's columns into a study's mortality rates, and says what is amiss with them."""

import re
from pathlib import PurePath
from typing import Any

from ballast.model.core.records import InputPath
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, Topic
from ballast.model.files.fields import says
from ballast.model.files.numbers import number_in
from ballast.model.files.sheets import Pasted
from ballast.model.files.table import Column, Table, is_value, text_of
from ballast.model.imports.mortality.headings import VOCABULARY, sex_named
from ballast.model.imports.mortality.layouts import as_one_table, sex_in_titles
from ballast.model.imports.mortality.rates import (
    AGES,
    ULTIMATE_AGES,
    Rate,
    columns_of_rates,
    rates_of,
    tables_of,
)
from ballast.model.imports.mortality.units import PER, RATES_OF, as_rates_of_death, doubt_about
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.life_tables import interpolated_select_rates, without_padding
from ballast.model.liabilities.mortality import SEXES, Mortality, MortalityRate
from ballast.model.liabilities.standard_mortality import out_of_line, unlike_death_rates
from ballast.model.liabilities.table_names import rates_digest
from ballast.model.study.approximations import ImportedFile
from ballast.model.study.paths import value_at, with_value
from ballast.model.study.study import Study


def _complete(extract: Extract, basis: Mortality | None) -> None:
    names = columns_of_rates(extract)
    if not {"age", "attained_age"} & extract.values.keys():
        extract.require("age", "A mortality table needs each age.")
    if not names:
        extract.require("rate", "A mortality table needs each rate.")
    if not extract.missing:
        _as_list(extract, names)
    if basis and (basis.male_improvement or basis.female_improvement):
        extract.notes.append(
            f"The study improves these rates from {basis.base_year}. If the table is of another "
            'year, change "Year of the table", or clear the improvement scales.'
        )
    if basis and basis.multiple != 1:
        extract.notes.append(
            f"The study takes {spell(basis.multiple, Unit.PERCENT)} of these rates."
        )


def _as_list(extract: Extract, names: list[str]) -> None:
    rates = as_rates_of_death(extract, rates_of(extract, names), names)
    for name, whose in (("male", "males"), ("female", "females")):
        if name in names and (blanks := extract.values[name].count(None)):
            first = extract.numbers[extract.values[name].index(None)]
            extract.notes.append(
                f"Rows with no rate for {whose}: {blanks:,}, from row {first}. Past a table's last "
                "age, everyone dies."
            )
    if not any(each.sex for each in rates):
        _check_that_it_is_for_both_sexes(extract)
    extract.headings.setdefault("age", extract.headings.get("attained_age", ""))
    extract.numbers = [each.row for each in rates]
    values = {name: [getattr(each, name) for each in rates] for name in Rate._fields[1:]}
    extract.values = {
        name: cells
        for name, cells in values.items()
        if name in ("age", "rate") or cells.count(None) < len(cells)
    }
    _check_ages(extract)
    _check_titles(extract)
    if not extract.questions:
        _check_rates(extract, rates)


def _check_that_it_is_for_both_sexes(extract: Extract) -> None:
    table = extract.table
    if sex := sex_named(table.sheet) or sex_in_titles(table.titles):
        extract.approximate(
            f"The table is headed as {SEXES[sex].lower()}, but has no column of sexes, so its rates "
            "are used for both."
        )
    for column in map(table.column, extract.unread):
        if _holds_death_rates(extract, column):
            extract.approximate(
                f'"{column.heading}" also looks like rates of death, but is not used: both sexes '
                "get the same rates."
            )


def _check_titles(extract: Extract) -> None:
    """A table above the headings that were found would pass for titles."""
    words = {n: " ".join(map(text_of, cells)).split() for n, cells in extract.table.titles}
    rows = [n for n, its in words.items() if len(its) > 1 and all(map(is_value, its))]
    if len(rows) > 1:
        extract.mismatches.append(
            f"Rows {rows[0]} to {rows[-1]} hold figures, but are above the headings and are not read."
        )


def _holds_death_rates(extract: Extract, column: Column) -> bool:
    """Other than the central rates that a life table shows beside them."""
    figures = (
        number_in(text_of(c).replace(",", "."), "point") for c in extract.cells(column.heading)
    )
    pairs = zip(extract.values.get("age") or extract.get("attained_age"), figures, strict=True)
    rates = {age: figure for age, figure in pairs if age in range(200) and figure}
    return (
        len(set(rates.values())) > 1
        and max(rates.values()) <= 1
        and not says(column.heading, r"\bm.?x\b|central|improv|scale")
        and not unlike_death_rates({}, rates)
    )


def _check_rates(extract: Extract, rates: list[Rate]) -> None:
    rows = {each.row: k for k, each in enumerate(rates)}.values()
    tables = [without_padding(*table) for table in tables_of(rates)]
    if doubt := doubt_about(rates):
        what = f"The figures are used as yearly rates of death, though {doubt}."
        extract.approximate(what, rows)
    else:
        causes = filter(None, (out_of_line(*table) for table in tables))
        extract.mismatches += [f"Check the table: {cause}." for cause in causes]
    if any(interpolated_select_rates(select) for select, _ in tables):
        extract.approximate(
            "Select rates are interpolated for the issue ages and policy years that the table skips.",
            {each.row: k for k, each in enumerate(rates) if each.duration}.values(),
        )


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
    if extract.required_but_missing:
        return []
    ages = [age for age in extract.get("age") if age is not None] or [0]
    select = sum(year is not None for year in extract.get("duration"))
    return [
        ControlTotal("Ultimate rates", len(extract.numbers) - select),
        ControlTotal("Select rates", select),
        ControlTotal("First age", min(ages)),
        ControlTotal("Last age", max(ages)),
    ]


def _name_of(table: Table, file: ImportedFile) -> str:
    """The SOA's files give it in a title. Any other table is named for its file and sheet."""
    for _, cells in table.titles:
        if found := re.match(r"\s*table name\s*:\s*(\S.*)", " ".join(map(text_of, cells)), re.I):
            return " ".join(found[1].split())
    name = PurePath(file.name.partition(', sheet "')[0])
    if table.place == str(Pasted("")):
        return "Pasted table"
    return f"{name.stem}, {table.sheet}" if len(table.sheets) > 1 else name.stem


def mortality_target(study: Study | None, path: InputPath = ("mortality",)) -> ImportTarget:
    """`path` is that of the assumption that takes the table."""

    def changed(study: Study, **changes: object) -> Study:
        found: Study = with_value(study, path, revised(value_at(study, path), **changes))
        return found

    def with_source(study: Study, file: ImportedFile, table: Table) -> tuple[Study, ImportedFile]:
        digest = rates_digest(value_at(study, path).rates)
        study = changed(study, table_name=_name_of(table, file)[:200], as_imported=digest)
        return study, revised(file, rates_digest=digest)

    return ImportTarget(
        name="mortality",
        record=MortalityRate,
        vocabulary=VOCABULARY,
        complete=lambda extract: _complete(extract, value_at(study, path) if study else None),
        totals=_totals,
        with_rows=lambda study, rows: changed(study, basis="own", rates=rows),
        with_source=with_source,
        topics={
            "per": Topic(PER, "what mortality rates are out of"),
            "rates-of": Topic(RATES_OF, "whether a mortality table gives chances of survival"),
            "ages": Topic(AGES, "which age a select table's rows are by"),
            "ultimate-ages": Topic(ULTIMATE_AGES, "which age its ultimate rates are by"),
        },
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
        as_one_table=as_one_table,
    )
