"""The inputs of the random walks that each fitted law stands for."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ballast.model.calibration.codispersion import Codispersion
from ballast.model.calibration.dependence import Autoregression, LongMemory
from ballast.model.calibration.laws import Law, MixtureLaw, NormalLaw, StableLaw, StudentLaw
from ballast.model.core.compiled import Floats

Fields = dict[str, Any]

VARIABLES = {"log": "yield", "log one plus": "one plus yield"}
"""What a walk moves, by the changes that it is fitted to."""


def lognormal_fields(law: Law, per_year: float, keep_drift: bool) -> Fields:
    assert isinstance(law, NormalLaw | StudentLaw | MixtureLaw)
    drift = per_year * law.mean if keep_drift else 0.0
    fields = {"volatility": law.deviation * math.sqrt(per_year), "drift": drift}
    if isinstance(law, StudentLaw):
        return {**fields, "steps": "student", "degrees_of_freedom": law.degrees_of_freedom}
    if isinstance(law, MixtureLaw):
        shape = {"wide_share": law.wide_share, "wide_ratio": law.wide_ratio}
        return {**fields, "steps": "mixture", **shape}
    return fields


def stable_fields(law: StableLaw, per_year: float, keep_drift: bool) -> Fields:
    drift = per_year * law.delta if keep_drift else 0.0
    scale = float(law.c * per_year ** (1 / law.alpha))
    return {"alpha": law.alpha, "beta": law.beta, "scale": scale, "drift": drift}


def empirical_fields(changes: Floats, keep_drift: bool) -> Fields:
    rounded = tuple(np.round(changes, 8).tolist())
    return {"history": "own", "own_changes": rounded, "centred": not keep_drift}


def ar_arch_fields(model: Autoregression, keep_drift: bool) -> Fields:
    return dataclasses.asdict(model) | ({} if keep_drift else {"constant": 0.0})


def fractional_fields(memory: LongMemory, law: StableLaw) -> Fields:
    return {"hurst": memory.hurst, "alpha": law.alpha, "monthly_scale": law.c}


def multivariate_fields(
    model: Codispersion, tenors: Sequence[int | None], per_year: float
) -> Fields:
    scales = model.scales * (per_year / 12) ** (1 / model.alpha)
    rows = [
        {"tenor": tenor, "monthly_scale": float(scales[k]),
         "correlations": model.correlations[k, :k].tolist()}
        for k, tenor in enumerate(tenors)
    ]  # fmt: skip
    return {"alpha": model.alpha, "yields": rows}
