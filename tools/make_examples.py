"""Writes the synthetic examples into the package.

Run from the project's root: python -m tools.make_examples
"""

import json
from pathlib import Path

from ballast.model.calibration.matching import historical_range, matched
from ballast.model.calibration.refits import USUAL_PERIOD, refitted, usual_sample
from ballast.model.core.validating import build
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
from ballast.model.rates.generators.rebonato import Rebonato
from ballast.model.rates.generators.regimes import Regimes
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek
from ballast.model.rates.scenarios import Setting
from ballast.model.study import storage
from ballast.model.study.study import Case, RunSettings, Study
from tools.annuity_writer.company import build_writer
from tools.synthetic_company import build_company

FOLDER = Path(__file__).parents[1] / "ballast" / "resources" / "examples"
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


def model_risk_unfitted() -> Study:
    """Every generator at its defaults, which supply whatever a history does not settle."""
    variable = AndersenLund(moving_prices_of_risk=True)
    models = (
        Lognormal(), Stable(), Empirical(), ArArch(), Fractional(), Regimes(), MultivariateStable(),
        Tilley(variant="low-rate"), Vasicek(), CoxIngersollRoss(), Ckls(), TwoFactorVasicek(),
        AndersenLund(), variable, Tenney(), KrausSmith(), Rebonato(), Academy(), Historical(),
    )  # fmt: skip
    names = {variable: "andersen-lund-variable"}
    cases = tuple(Case(name=names.get(model, model.kind), source=model) for model in models)
    first, last = USUAL_PERIOD
    notes = (
        f"{_SYNTHETIC} A small block of deferred annuities, quarterly for ten years. Each rate model "
        f"is fitted to Treasury month-ends of {first.year} to {last.year}, and then changed in two "
        "ways. Its drift is removed, so that the median 10-year yield averages today's over the ten "
        "years. Its shocks are scaled, so that the first year's change in that yield has the period's "
        f"interquartile range, {historical_range(usual_sample()) * 10_000:.0f} bp. The cases still "
        "differ in their tails, their reversion, whether shocks grow with the level of rates, and "
        "how other tenors move. Scaling can make a model's short rate far more volatile than "
        "history's, as it does Vasicek's. Parameters that a fit does not estimate are the defaults."
    )
    return build_company(policies=60, holdings=120, years=10, step="quarterly").model_copy(
        update={
            "name": "One company under every rate model (synthetic)",
            "notes": notes,
            "cases": cases,
            "run": RunSettings(scenarios=1000),
        }
    )


def on_one_footing(case: Case, study: Study) -> Case:
    """As the second view of the analysis `same-history` has it, by default."""
    sample = usual_sample()
    setting = Setting(study.curve, study.company.timeline, study.run.seed)
    fitted = refitted(case, sample, study, replicates=0).case.source
    source = matched(fitted, setting, historical_range(sample))
    # Further digits would differ from one machine to the next, and mean nothing.
    inputs = json.loads(source.model_dump_json(), parse_float=lambda x: float(f"{float(x):.5g}"))
    return Case(name=case.name, source=build(type(source), inputs))


def model_risk() -> Study:
    study = model_risk_unfitted()
    cases = tuple(on_one_footing(case, study) for case in study.cases)
    return study.model_copy(update={"cases": cases})


EXAMPLES = {"myga-block": myga_block, "annuity-writer": annuity_writer, "model-risk": model_risk}

if __name__ == "__main__":
    for name, make in EXAMPLES.items():
        storage.save(make(), FOLDER / f"{name}{storage.SUFFIX}")
