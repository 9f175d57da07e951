"""Turns a lapse table into products' base lapse rates, and says which of either it leaves alone."""

import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ballast.model.core.prose import listed_names, named
from ballast.model.core.records import Record, entry, folded
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, Topic, positions_of
from ballast.model.files.fields import squeezed
from ballast.model.files.numbers import read_numbers, read_rates
from ballast.model.files.questions import UNITS, Problem, Question, answer_to
from ballast.model.files.table import Column, as_written, text_of
from ballast.model.imports.lapses.layouts import (
    VOCABULARY,
    Layout,
    Years,
    layout_of,
    with_years_named,
    without_units,
    years_in,
)
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.study.study import Study

_MOST_YEARS = 100
_SHOCK = 2  # times the rate of the year before
_LEAST_SHOCK = 0.15  # ours: a leap to a lower rate is not doubted
_ABOUT_LAPSES = re.compile(r"\b(base )?(lapses?|surrenders?)( rates?)?\b", re.I)


class LapseRate(Record):
    product: str = entry("", "Product", Unit.TEXT, "The name of one of the study's products.")
    policy_year: int = entry(
        ...,
        "Policy year",
        Unit.WHOLE,
        "The first policy year is 1. A product's last rate applies to all later years.",
        ge=1,
    )
    rate: float = entry(
        ..., "Lapse rate", Unit.PERCENT, "The annual base rate of full surrender.", ge=0, le=1
    )


class _Cell(NamedTuple):
    plan: str
    years: Years
    rate: float
    row: int
    heading: str


def _lapsing(study: Study) -> dict[str, Any]:
    return {each.name: each for each in study.company.products if hasattr(each, "base_lapses")}


def _product_named(plan: str, names: Sequence[str]) -> str | None:
    """As it is spelt, or else as `MYGA-5 lapse rate (%)` is MYGA5."""
    bare = squeezed(_ABOUT_LAPSES.sub("", without_units(plan).replace("_", " ")))
    found = [name for name in names if folded(name) == folded(plan)]
    found = found or [name for name in names if squeezed(name) == bare]
    return found[0] if len(found) == 1 else None


def _settle_units(extract: Extract, study: Study | None) -> None:
    """One table is in one unit, though a column of it may not show which."""
    layout = layout_of(extract)
    headings = layout.rates
    if study and not layout.plans:  # other columns may be exposures or counts
        names = list(_lapsing(study))
        headings = [h for h in headings if _product_named(as_written(h), names)] or headings
    sizes: list[float] = []
    for heading in (h for h in headings if f"units:{h}" not in extract.answers):
        try:
            parsed = read_numbers(extract.table.column(heading), extract.answers)
        except Question as question:  # about the decimal mark
            extract.questions.append(question)
            return
        sizes += [abs(x) for k, x in enumerate(parsed.values) if x and k not in parsed.in_percent]
    units = answer_to(extract.answers, "units")
    if sizes and not units:
        least, most = min(sizes), max(sizes)
        if most > 1 and least >= 0.1:
            units = "percent"
        elif most <= 1 and statistics.median(sizes) < 0.25:
            units = "decimal"
        elif most > 1:
            cause = (
                f"{least:g} and {most:g} look like a mix of percent and decimals. Correct the file, "
                "or give the units of the whole table."
            )
            extract.ask("units", cause, UNITS)
        else:
            cause = f"{most:g} could be {most:g}% or {100 * most:g}%. What are the rates in?"
            extract.ask("units", cause, UNITS)
    settled = {f"units:{heading}": units or "percent" for heading in layout.rates}
    extract.answers = {**settled, **extract.answers}


def _cells(extract: Extract, layout: Layout, headings: Sequence[str]) -> Iterator[_Cell]:
    def texts(heading: str) -> list[str]:
        return [text_of(cell).strip() for cell in extract.cells(heading)] if heading else []

    plans, years = texts(layout.plans), texts(layout.years)
    for heading in headings:
        whole: Column = extract.table.column(heading)
        parsed = read_rates(whole, extract.answers, highest=1)
        extract.problems += [each for each in parsed.problems if each.row not in extract.left_out]
        extract.readings[heading] = parsed.reading if parsed.reading in UNITS else "percent"
        for k, rate in enumerate(extract.of_these_rows(parsed.values)):
            row, when = extract.numbers[k], years[k] if years else as_written(heading)
            if rate is None:
                continue
            if (found := years_in(when)) is None or (found.last or found.first or 0) > _MOST_YEARS:
                cause = f'"{when}" is not a policy year such as 3, 6-10, 11+ or Ultimate'
                extract.problems.append(Problem(row, layout.years or heading, cause))
            elif plans and not plans[k]:
                extract.problems.append(Problem(row, layout.plans, "must not be blank"))
            else:
                if not 0 <= rate <= 1:
                    cause = f"{spell(rate, Unit.PERCENT)} is not a lapse rate from 0% to 100%"
                    extract.problems.append(Problem(row, heading, cause))
                plan = plans[k] if plans else as_written(heading)
                yield _Cell(plan, found, min(max(rate, 0), 1), row, heading)


def _products_for(extract: Extract, plans: Sequence[str], study: Study) -> dict[str, list[str]]:
    """By plan. If none is a product's name, the user is asked."""
    names = list(_lapsing(study))
    found = {plan: [name] for plan in plans if (name := _product_named(plan, names))}
    if found or not names:
        return found
    if len(plans) == len(names) == 1 and VOCABULARY.recognises(plans[0]):
        return {plans[0]: names}
    choices = {name: name for name in names}
    choices |= {"all": "Every product"} if len(plans) == 1 else {"none": "None of them"}
    for plan in plans:
        cause = f'the study has no product "{plan}". Which product are these rates for?'
        chosen = extract.ask("lapses-for", cause, choices, about=plan)
        if chosen in names or chosen == "all":
            found[plan] = [chosen] if chosen in names else names
    return found


def _by_year(extract: Extract, name: str, cells: Sequence[_Cell], shift: int) -> list[_Cell]:
    """One for each policy year from the first."""
    last = max((each.years.last or each.years.first or 0 for each in cells), default=0) + shift
    has_years = any(each.years.first is not None for each in cells)
    found: dict[int, _Cell] = {}
    for cell in cells:
        first = last * has_years + 1 if cell.years.first is None else cell.years.first + shift
        until = max(last, first) if cell.years.last is None else cell.years.last + shift
        for year in range(first, until + 1):
            if found.setdefault(year, cell) is not cell:
                cause = (
                    f"{name} already has a rate for policy year {year}, in row {found[year].row}"
                )
                extract.problems.append(Problem(cell.row, cell.heading, cause))
    if gap := next((year for year in range(1, max(found)) if year not in found), None):
        after = found[min(year for year in found if year > gap)]
        if not any(each.column == after.heading for each in extract.problems):
            cause = f"{name} has no rate for policy year {gap}"
            extract.problems.append(Problem(after.row, after.heading, cause))
    return [found[year] for year in sorted(found)]


def _complete(extract: Extract, study: Study | None) -> None:
    used = {*extract.unread, *extract.headings.values()}
    layout = layout_of(extract, [h for h in extract.table.headings if h not in used])
    if not layout.rates:
        name = "rate" if layout.years else "policy_year"
        extract.require(name, f"A lapse table needs each {name.replace('_', ' ')}.")
        extract.values = {}
        return
    if layout.years and "policy_year" not in extract.headings:
        extract.readings[layout.years] = "as the policy year"
    in_file = extract.cells(layout.plans) if layout.plans else map(as_written, layout.rates)
    plans = [plan for plan in dict.fromkeys(text_of(each).strip() for each in in_file) if plan]
    products = _products_for(extract, plans, study) if study else {plan: [plan] for plan in plans}
    headings = [h for h in layout.rates if layout.plans or as_written(h) in products]
    cells = list(_cells(extract, layout, headings))
    if shift := int(any(each.years.first == 0 for each in cells)):
        extract.notes.append("The table counts from 0, which is taken as the first policy year.")
    pairs = [(name, cell) for cell in cells for name in products.get(cell.plan, ())]
    tables = {
        name: _by_year(extract, name, [pairs[k][1] for k in positions], shift)
        for name, positions in positions_of(name for name, _ in pairs).items()
    }
    if study and not extract.questions:
        _say_what_changes(extract, study, [plan for plan in plans if plan not in products], tables)
    if not tables and not extract.questions and not extract.problems:
        cause = "none of its rates is for a product of the study that has lapses"
        extract.problems.append(Problem(extract.numbers[0], "", cause))
    rows = [(name, year, x) for name, its in tables.items() for year, x in enumerate(its, 1)]
    extract.numbers = [cell.row for _, _, cell in rows]
    extract.values = {
        "product": [name for name, _, _ in rows],
        "policy_year": [year for _, year, _ in rows],
        "rate": [cell.rate for _, _, cell in rows],
    }


def _shock_year(product: Any, rates: Sequence[float]) -> int | None:
    """The year after the charges or the guarantee end, if the rate leaps in it."""
    if not isinstance(product, DeferredProduct):
        return None
    before = product.years_before_shock
    ends = any(product.surrender_charges) or product.guarantee_years > 1
    leaps = len(rates) > before and rates[before] > _SHOCK * rates[before - 1]
    return before + 1 if ends and leaps else None


def _misplaced_shock(product: Any, rates: Sequence[float]) -> str:
    """Blank unless the highest rate is a leap, in another year than that of the product's shock."""
    peak = rates.index(max(rates))
    if not peak or rates[peak] <= max(_SHOCK * rates[peak - 1], _LEAST_SHOCK):
        return ""
    if isinstance(product, DeferredProduct):
        before = product.years_before_shock
        ends = any(product.surrender_charges) or product.guarantee_years > 1
    else:
        before = max((k for k, x in enumerate(product.surrender_charges, 1) if x), default=0)
        ends = before > 0
    if not ends:
        return f"{named(product.name)} in year {peak + 1}, though it has no surrender charges"
    return "" if peak == before else f"{named(product.name)} in year {peak + 1}, not {before + 1}"


def _say_what_changes(
    extract: Extract, study: Study, unknown: Sequence[str], tables: Mapping[str, Sequence[_Cell]]
) -> None:
    products = _lapsing(study)
    if unknown:
        extract.mismatches.append(
            f"The rates for {listed_names(unknown)} are not used, since the study has no product "
            "of that name that can lapse."
        )
    if others := [name for name in products if name not in tables]:
        extract.mismatches.append(
            f"The table has no rates for {listed_names(others)}, whose lapse rates are unchanged."
        )
    years = {n: _shock_year(products[n], [x.rate for x in its]) for n, its in tables.items()}
    if shocks := [f"{named(name)} in year {year}" for name, year in years.items() if year]:
        extract.notes.append(
            f"The rates appear to include the shock lapse: {', '.join(shocks)}. No further shock "
            "lapse is added for these products."
        )
    doubts = (_misplaced_shock(products[n], [x.rate for x in its]) for n, its in tables.items())
    if misplaced := "; ".join(filter(None, doubts)):
        extract.mismatches.append(
            "The shock lapse should be in the first year after the surrender charges or the "
            f"guarantee, but the rates peak for {misplaced}. They are used as given, with any charge "
            "of that year. Check the product's terms, and how the table counts years."
        )
    if riders := [name for name in tables if getattr(products[name], "rider_lapses", ())]:
        extract.notes.append(
            "The separate lapse rates for policies with a rider are unchanged in "
            f"{listed_names(riders)}."
        )


def _with_lapses(study: Study, rows: Sequence[LapseRate]) -> Study:
    def changed(product: Any) -> Any:
        rates = [row.rate for row in rows if row.product == product.name]
        if not rates:
            return product
        if _shock_year(product, rates):
            product = revised(product, lapses_include_shock=True, shock_lapse=0.0)
        elif getattr(product, "lapses_include_shock", False):  # its rates must reach that year
            rates += rates[-1:] * (product.years_before_shock + 1 - len(rates))
        return revised(product, base_lapses=tuple(rates))

    products = tuple(map(changed, study.company.products))
    return revised(study, company=study.company.model_copy(update={"products": products}))


def _totals(extract: Extract) -> list[ControlTotal]:
    if not all(isinstance(year, int) for year in extract.get("policy_year")):  # not yet read
        return []
    return [
        ControlTotal("Products", len(set(extract.get("product")))),
        ControlTotal("Rates", len(extract.numbers)),
        ControlTotal("Last policy year", max(extract.get("policy_year"), default=0)),
    ]


def lapses_target(study: Study | None) -> ImportTarget:
    names = list(_lapsing(study)) if study else ["MYGA3"]
    return ImportTarget(
        name="lapses",
        record=LapseRate,
        vocabulary=VOCABULARY,
        complete=lambda extract: _complete(extract, study),
        totals=_totals,
        with_rows=_with_lapses,
        topics={"lapses-for": Topic("NAME", "the product of lapse rates that name none; or all")},
        unused_columns={},
        template_rows=[
            {"product": name, "policy_year": year, "rate": rate}
            for name in names
            for year, rate in enumerate((0.01, 0.02, 0.03, 0.4, 0.1), 1)
        ],
        as_one_table=with_years_named,
        settle_units=lambda extract: _settle_units(extract, study),
    )
