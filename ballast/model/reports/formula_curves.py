"""What the behaviour formulas give: a curve for each, and the grid of lapse rates."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.records import folded
from ballast.model.core.units import Unit, counted, spell
from ballast.model.formulas.formula import Formula
from ballast.model.formulas.language import Language
from ballast.model.formulas.names import names_read, with_values
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import lapses_at_once, schedule_of
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.languages import LAPSE
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series, Table, colour_of
from ballast.model.runs.results import RunResult
from ballast.model.study.constants import values_of
from ballast.model.study.contents import products_by_name
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study

_GAPS = (-0.02, -0.01, 0.0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05)
_LEAST_YEARS = 10


def _ordinary(formula: Formula, study: Study, shift: float = 0.0) -> dict[str, float]:
    """Typical values of its variables, with Treasury yields as on the study's curve."""
    point = formula.typical(0.0)
    for name, treasury in formula.treasuries.items():
        point[name] = study.curve.yield_at(treasury.months) + shift
    return point


def formula_chart(text: str, language: Language, study: Study) -> Chart:
    formula = Formula(with_values(text, language, values_of(study.constants)), language)
    sweep = language.sweep
    x = np.linspace(sweep.start, sweep.end, 73)
    if sweep.variable:
        y = [formula.at({**_ordinary(formula, study), sweep.variable: value}) for value in x]
    else:
        coupon = study.curve.yield_at(study.assets.mortgage_tenor) + study.assets.mortgage_spread
        y = [formula.at({**_ordinary(formula, study, v), "current_coupon": coupon + v}) for v in x]
    fixed = [
        f"{name} {spell(variable.typical, variable.unit)}"
        for name, variable in language.variables.items()
        if name in formula.names and name != (sweep.variable or "current_coupon")
    ]
    read = names_read(text, language)
    fixed += [f"{each.name} {each.value}" for each in study.constants if each.name.lower() in read]
    notes = [f"Drawn for {', '.join(fixed)}."] if fixed else []
    if np.isnan(y).any():
        notes.append("Where the line is missing, the formula gives an error.")
    elif not language.lowest <= min(y) <= max(y) <= language.highest:
        notes.append("It leaves the range from 0% to 100%, which stops a run.")
    series = [Series("", x, np.array(y), colour_of(0))]
    axes = Axis(sweep.label, Unit.PERCENT), Axis(language.name, Unit.PERCENT)
    return Chart("", *axes, series, " ".join(notes))


class _Years(NamedTuple):
    """What a product gives the lapse formula, by policy year."""

    charge: Floats
    base: Floats
    has_mva: Flags
    guarantee_length: Floats
    shock: Floats
    of: str
    """The policies that it is for."""
    about: str


def _deferred_years(product: DeferredProduct, first_guarantee: int) -> _Years:
    schedule = schedule_of(product, first_guarantee)
    free_exit = schedule.free_exit
    lapses_on_exit = free_exit & lapses_at_once(product)
    shown = max(_LEAST_YEARS, int(free_exit.argmax()) + 2)
    return _Years(
        charge=np.where(lapses_on_exit, 0.0, schedule.charge)[:shown],
        base=np.where(lapses_on_exit, schedule.window_lapse, schedule.base_lapse),
        has_mva=schedule.has_mva & ~lapses_on_exit,
        guarantee_length=np.asarray(schedule.guarantee_length, np.float64),
        shock=np.where(free_exit[:shown], product.shock_lapse, 0.0),
        of=f"a first guarantee of {counted(first_guarantee, 'year')}",
        about=f"The shock lapse is {'in the rates' if product.lapses_include_shock else 'extra'}.",
    )


def _indexed_years(product: IndexedProduct, has_rider: bool) -> _Years:
    charges = product.surrender_charges
    base = (has_rider and product.rider_lapses) or product.base_lapses
    years = np.arange(max(_LEAST_YEARS, len(charges) + 2))
    charge = np.pad(np.array(charges, np.float64), (0, len(years) - len(charges)))
    return _Years(
        charge=charge,
        base=np.take(base, years, mode="clip"),
        has_mva=product.mva & (years < len(np.trim_zeros(charge, "b"))),
        guarantee_length=np.ones(len(years)),
        shock=np.zeros(len(years)),
        of="a benefit base equal to the account value" if has_rider else "no rider",
        about="The credited rate is the option budget. Any shock lapse is in the rates.",
    )


def lapse_grids(study: Study) -> list[Table]:
    """For each product in force that can lapse, at the guarantees that have most account value."""
    products = products_by_name(study)
    weights: dict[str, Counter[tuple[Any, float]]] = {}
    for policy in study.company.policies:
        product = products.get(folded(policy.product))
        if isinstance(policy, DeferredPolicy) and isinstance(product, DeferredProduct):
            guarantee = policy.first_guarantee(product), policy.guaranteed_rate(product)
        elif isinstance(policy, IndexedPolicy) and isinstance(product, IndexedProduct):
            guarantee = policy.has_rider(product), policy.guaranteed_rate(product)
        else:
            continue
        amount = round(policy.count * policy.account_value)
        weights.setdefault(product.name, Counter())[guarantee] += amount
    grids = []
    for product in (each for each in products_in_full(study) if each.name in weights):
        term, minimum = weights[product.name].most_common(1)[0][0]
        by_year = _indexed_years if isinstance(product, IndexedProduct) else _deferred_years
        grids.append(_lapse_grid(study, product, by_year(product, term), minimum))
    return grids


def lapse_grids_of_run(result: RunResult) -> list[Table]:
    """The study's grids, then those that a case's own assumptions change."""
    usual = lapse_grids(stressed(result.study))

    def differs(grid: Table) -> bool:
        return not any(
            grid.title == other.title and np.array_equal(grid.columns, other.columns, True)
            for other in usual
        )

    return usual + [
        replace(grid, title=f"{grid.title}, in {case.name}")
        for case in result.cases
        if case.case.overrides
        for grid in filter(differs, lapse_grids(case.study))
    ]


def _lapse_grid(
    study: Study, product: DeferredProduct | IndexedProduct, terms: _Years, minimum: float
) -> Table:
    formula = Formula(product.lapse or "", LAPSE)
    charge, has_mva, years = terms.charge, terms.has_mva, range(len(terms.charge))
    credited = LAPSE.variables["credited"].typical

    def rate(year: int, gap: float) -> float:
        return formula.at(
            {
                **_ordinary(formula, study),
                "credited": credited,
                "competitor": credited + gap,
                "guarantee": minimum,
                "guarantee_years": terms.guarantee_length[year],
                "duration": year + 1,
                "surrender_charge": charge[year],
                "base": terms.base[year],
                "mva": has_mva[year],
                "cash_ratio": 1 - (1 - product.free_withdrawal) * charge[year],
            }
        )

    rates = [[rate(year, gap) for year in years] for gap in _GAPS]
    unmoved = ""
    if all(column == rates[0] for column in rates):
        adjusts = "mva" in formula.names and has_mva[: len(years)].all()
        why = " while a market value adjustment applies" if adjusts else ""
        unmoved = f" The lapse formula gives the same rate at every gap{why}."
    return Table(
        f"Lapse rates by rate gap and duration: {product.name}",
        [
            Heading("Policy year", Unit.WHOLE),
            Heading("Charge", Unit.PERCENT, 1),
            Heading("Shock lapse", Unit.PERCENT, 1),
            *(
                Heading(f"Gap {100 * gap:+g}%" if gap else "No gap", Unit.PERCENT, 1)
                for gap in _GAPS
            ),
        ],
        [
            [year + 1 for year in years],
            charge,
            terms.shock,
            *rates,
        ],
        f"The gap is the competitor rate less the credited rate. Annual rates, for {terms.of}, "
        f"{credited:.0%} credited, a minimum of {spell(minimum, Unit.PERCENT)}, age 65 and "
        f"a market value adjustment of zero. {terms.about}{unmoved}",
    )
