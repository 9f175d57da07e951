"""Writes the synthetic examples into the package.

Run from the project's root: python -m tools.make_examples
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from ballast.model.core.progress import SILENT
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.historical import Historical
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek
from ballast.model.rates.scenarios import Setting, Source
from ballast.model.study import storage
from ballast.model.study.study import Case, RunSettings, Study
from tools.annuity_writer.company import build_writer
from tools.synthetic_company import build_company

FOLDER = Path(__file__).parents[1] / "ballast" / "resources" / "examples"
SHARED_TENOR, SHARED_YIELD = 60, 0.0425
_SYNTHETIC = (
    "Synthetic: the policies, holdings and assumptions are made up, and are no real company's. "
    "Only the Treasury yields and the mortality tables are real."
)


def myga_block() -> Study:
    return build_company(policies=500, holdings=1000).model_copy(
        update={
            "name": "MYGA and SPDA block (synthetic)",
            "purpose": "year-end",
            "notes": (
                f"{_SYNTHETIC} A year-end test of multi-year guaranteed and single-premium deferred "
                "annuities, backed by bonds and mortgage pools whose book value equals the reserve "
                "and the interest maintenance reserve. The two random walks have Klein's parameters."
            ),
            "cases": (
                Case(name="new-york", source=NewYork(floor_method="parallel")),
                Case(name="lognormal", source=Lognormal()),
                Case(name="stable", source=Stable()),
            ),
            "run": RunSettings(scenarios=1000),
        }
    )


def annuity_writer() -> Study:
    notes = (
        f"{_SYNTHETIC} An accumulation segment of fixed and indexed deferred annuities, and a payout "
        "segment with a closed block that another system projects. Three treaties cede part of them. "
        "Each segment's assets equal the liability that it holds, its IMR and its AVR. Rising rates "
        "strain the fixed deferred annuities. Falling rates strain the payouts, the riders and the "
        "3% guarantees."
    )
    name = "Annuity writer (synthetic)"
    return build_writer(policies=1000, holdings=1000).model_copy(
        update={"name": name, "notes": notes, "purpose": "year-end"}
    )


def model_risk() -> Study:
    study = build_company(policies=60, holdings=120, years=10, step="quarterly")
    setting = Setting(study.curve, study.company.timeline, study.run.seed)
    walks = (Lognormal(), Stable(), Empirical(), ArArch(), Fractional(), MultivariateStable())
    sources = {
        **{walk.kind: walk for walk in walks},
        "tilley": _levelled(Tilley(variant="low-rate"), "long_run_level", setting),
        **{
            name: _levelled(source, "long_run_rate", setting)
            for name, source in {
                "vasicek": Vasicek(),
                "cir": CoxIngersollRoss(),
                "ckls": Ckls(),
                "two-factor-vasicek": TwoFactorVasicek(),
                "andersen-lund": AndersenLund(),
                "andersen-lund-variable": AndersenLund(moving_prices_of_risk=True),
                "tenney": Tenney(),
            }.items()
        },
        "kraus-smith": KrausSmith(),
        "academy": _levelled(Academy(), "long_run_level", setting),
        "historical": Historical(),
    }
    return study.model_copy(
        update={
            "name": "One company under every rate model (synthetic)",
            "notes": (
                f"{_SYNTHETIC} A small block of deferred annuities, quarterly for ten years. Every "
                f"model that reverts to a mean has the same long-run five-year yield, "
                f"{SHARED_YIELD:.2%}, so that the cases differ by model and not by level. Their "
                "long-run inputs differ because each is a different rate: the short rate, the "
                "20-year yield or the mean of the curve. All other parameters are the defaults."
            ),
            "cases": tuple(Case(name=name, source=source) for name, source in sources.items()),
            "run": RunSettings(scenarios=1000),
        }
    )


def _levelled(source: Source, field: str, setting: Setting) -> Source:
    """The model with the level, to a basis point, at which its long-run curve has the shared yield."""

    def gap(level: float) -> float:
        long_run = source.model_copy(update={field: level}).prepare(setting, SILENT).long_run
        assert long_run
        return float(np.interp(SHARED_TENOR, *long_run)) - SHARED_YIELD

    return source.model_copy(update={field: round(brentq(gap, 0.03, 0.05, xtol=1e-6), 4)})


EXAMPLES = {"myga-block": myga_block, "annuity-writer": annuity_writer, "model-risk": model_risk}

if __name__ == "__main__":
    for name, make in EXAMPLES.items():
        storage.save(make(), FOLDER / f"{name}{storage.SUFFIX}")
