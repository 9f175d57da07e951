"""What a new study, and a new case, start with."""

import datetime

import numpy as np

from ballast.model.assets.inputs import Assets
from ballast.model.core.records import inputs_of
from ballast.model.core.units import parse_tenor
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import Source
from ballast.model.study.company import Company
from ballast.model.study.study import Case, Purpose, Study

SOURCES = [kind for kind in inputs_of(Case)["source"].records if issubclass(kind, Source)]

# Year-end testing runs the block off. Models are compared as Klein did, on many short scenarios.
_TIMELINES = {
    "year-end": {"step": "quarterly", "horizon_years": 30},
    "models": {"step": "annual", "horizon_years": 10},
}


def case_name(kind: type[Source]) -> str:
    """New York's is printed all through a memorandum."""
    return "New York" if kind is NewYork else str(kind.model_fields["kind"].default)


def new_source(kind: type[Source]) -> Source:
    return NewYork.whole_letter() if kind is NewYork else kind()


def new_case(kind: type[Source]) -> Case:
    return Case.model_validate({"name": case_name(kind), "source": new_source(kind)})


def new_study(purpose: Purpose, date: datetime.date | None = None) -> Study:
    """An empty company, by default at the last year-end. It has one case, as every study must."""
    date = date or datetime.date(datetime.date.today().year - 1, 12, 31)
    study = Study(
        company=Company(valuation_date=date),
        assets=Assets(day_count="US 30/360"),
        curve=bundled_curve(date),
        cases=(new_case(NewYork if purpose == "year-end" else Lognormal),),
    )
    return for_purpose(study, purpose)


def for_purpose(study: Study, purpose: Purpose) -> Study:
    """VM-30 starts with no surplus, and has an admitted negative IMR reduce the starting assets."""
    is_year_end = purpose == "year-end"
    return revised(
        study,
        purpose=purpose,
        company=revised(study.company, **_TIMELINES[purpose]),
        assets=revised(study.assets, match_reserves=is_year_end),
        accounting=revised(study.accounting, negative_imr=is_year_end),
    )


def bundled_curve(date: datetime.date) -> Curve:
    """The Treasury's last month-end curve up to a date, or else its first. It bears its own date."""
    history = histories.bundled(histories.MONTH_END_CURVES)
    month_ends = (history.dates.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    row = max(int(np.searchsorted(month_ends, np.datetime64(date), "right")) - 1, 0)
    points = tuple(
        CurvePoint(tenor=tenor, par_yield=round(float(yields[row]) / 100, 6))
        for name, yields in history.series.items()
        if (tenor := parse_tenor(name)) and np.isfinite(yields[row])
    )
    return Curve(points=points, date=month_ends[row].item())
