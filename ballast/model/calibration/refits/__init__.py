"""Fits the rate model of any case to one history and period, so that models can be compared."""

from ballast.model.calibration.refits.period import (
    USUAL_HISTORY,
    USUAL_PERIOD,
    check_history,
    usual_sample,
)
from ballast.model.calibration.refits.refit import Refit, can_refit, refitted

__all__ = [
    "USUAL_HISTORY",
    "USUAL_PERIOD",
    "Refit",
    "can_refit",
    "check_history",
    "refitted",
    "usual_sample",
]
