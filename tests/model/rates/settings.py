"""Starting curves, and a short way to scenarios, for the tests of rate models."""

import datetime

import numpy as np

from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.scenarios import Setting

TENORS = (3, 6, 12, 24, 36, 60, 84, 120, 240, 360)


def curve_of(percents, tenors=TENORS, quotation="semiannual"):
    pairs = zip(tenors, np.broadcast_to(percents, len(tenors)).tolist(), strict=True)
    points = tuple(CurvePoint(tenor=tenor, par_yield=rate / 100) for tenor, rate in pairs)
    return Curve(points=points, quotation=quotation)


TODAY = curve_of([3.67, 3.59, 3.48, 3.47, 3.55, 3.73, 3.94, 4.18, 4.79, 4.84])
YEAR_2020 = curve_of([0.09, 0.09, 0.10, 0.13, 0.17, 0.36, 0.65, 0.93, 1.45, 1.65])
KLEIN = curve_of([7, 7.5, 8.25], (12, 60, 360), "annual")
NEGATIVE = curve_of([-0.7, -0.7, -0.7, -0.7, -0.7, -0.6, -0.5, -0.4, -0.2, -0.1])


def setting_of(curve=TODAY, years=10, per_year=1, seed=1, date=datetime.date(2025, 12, 31)):
    return Setting(curve, Timeline(date, years, per_year), seed)


def prepared(source, *setting, **named):
    return source.prepare(setting_of(*setting, **named), SILENT)


def generated(source, count, *setting, **named):
    return prepared(source, *setting, **named).block(0, count)


def at(block, tenor):
    """One tenor's yields by date and scenario."""
    return block.yields[:, list(block.tenors).index(tenor)]


def log_moves(block, tenor=360):
    path = at(block, tenor)
    return np.log(np.maximum(path / path[0], 1e-300))  # a stable fall can underflow
