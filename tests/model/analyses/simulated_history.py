"""A history that one model has made, for the tests and the benchmark of `same-history`."""

from dataclasses import replace

import numpy as np

from ballast.model.core.progress import SILENT
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import interpolation
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.study.contents import setting_of


def write_history(path, source, study, years, seed):
    """Monthly curves from the study's own, on other random numbers than the study's."""
    setting = setting_of(study)
    timeline = replace(setting.timeline, years=years, steps_per_year=12)
    made = source.prepare(replace(setting, timeline=timeline, seed=10**9 + seed), SILENT).block(
        0, 1
    )
    yields = made.yields[:, :, 0] @ interpolation(TREASURY_TENORS, made.tenors).T
    months = np.datetime64("1950-01") + np.arange(len(yields))
    lines = [",".join(["Date", *map(tenor_label, TREASURY_TENORS.tolist())])]
    lines += [
        ",".join([str(month), *(f"{100 * each:.6f}%" for each in curve)])
        for month, curve in zip(months, yields, strict=True)
    ]
    path.write_text("\n".join(lines))
    return str(path)


def write_ambiguous_history(path):
    """Fifteen years of the 10-year yield, whose dates could be day first or month first."""
    yields = 6 * np.exp(np.random.default_rng(0).normal(0, 0.04, 180).cumsum())
    lines = [f"01/{k % 12 + 1:02}/{1990 + k // 12},{each:.2f}" for k, each in enumerate(yields)]
    path.write_text("\n".join(["Date,10Y", *lines]))
    return path
