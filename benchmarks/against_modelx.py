"""One annuity model, in Ballast and in modelx: python -m benchmarks.against_modelx

Nine model points, monthly for 30 years, with yearly renewal rates, surrender charges, dynamic
lapses, partial withdrawals and deaths, backed by cash. Both are given the same 10,000 scenarios. The
modelx cells hold NumPy arrays by model point and scenario, which is its fastest form.
"""

import json
import tempfile
from functools import partial
from pathlib import Path

import modelx
import numpy as np

import ballast
from ballast.model.runs.prepared import prepare_scenarios
from benchmarks.measuring import run, seconds, show, warm_up

SCENARIOS, MONTHS = 10_000, 360
AGES, YEARS_IN_FORCE = (grid.ravel() for grid in np.meshgrid([50, 60, 70], [0, 2, 4]))
CHARGES = (0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01)
DEATH_RATES = np.minimum(0.002 * 1.09 ** (np.arange(121) - 50.0), 1)
ACCOUNT, ASSETS = 1e6, 1e7
CELLS = {
    "policy_year": "years_in_force + t // 12",
    "charge": "charges.take(policy_year(t), mode='clip')[:, None]",
    "competitor": "five_year[t] + 0.0025",
    "credited": "credited(t - 1) if t % 12 else np.maximum(competitor(t) - 0.015, 0.01)",
    "lapse": "np.minimum(0.5, 0.04 + 2 * np.maximum(competitor(t) - credited(t) - charge(t) / 3, 0))",
    "grown": "account(t) * (1 + credited(t)) ** (1 / 12)",
    "deaths": "grown(t) * (1 - (1 - death_rates[ages + policy_year(t), None]) ** (1 / 12))",
    "withdrawals": "(grown(t) - deaths(t)) * (1 - 0.97 ** (1 / 12))",
    "lapsed": "(grown(t) - deaths(t) - withdrawals(t)) * (1 - (1 - lapse(t)) ** (1 / 12))",
    "account": "grown(t - 1) - deaths(t - 1) - withdrawals(t - 1) - lapsed(t - 1) if t else opening",
    "benefits": "(deaths(t) + withdrawals(t) + lapsed(t) * (1 - 0.9 * charge(t))).sum(axis=0)",
    "cash": "cash(t - 1) * (1 + one_month[t - 1] / 12) - benefits(t - 1) if t else assets",
    "surplus": "cash(t) - (account(t) * (1 - 0.9 * charge(t))).sum(axis=0)",
}


def study_file() -> dict:
    """In format 1, which every release opens."""
    policies = [
        {
            "account_value": ACCOUNT,
            "issue_age": age,
            "issue_date": f"{2025 - years}-12-31",
        }
        for age, years in zip(AGES.tolist(), YEARS_IN_FORCE.tolist(), strict=True)
    ]
    product = {
        "name": "SPDA",
        "surrender_charges": CHARGES,
        "free_withdrawal": 0.1,
        "partial_withdrawal": 0.03,
    }
    rates = [{"age": age, "rate": rate} for age, rate in enumerate(DEATH_RATES.tolist())]
    return {
        "ballast_format": 1,
        "company": {
            "valuation_date": "2025-12-31",
            "horizon_years": MONTHS // 12,
            "step": "monthly",
            "products": [product],
            "policies": policies,
        },
        "assets": {"holdings": [{"kind": "cash", "par": ASSETS}]},
        "behaviour": {
            "competitor": "TREASURY(5) + 0.25%",
            "crediting": "competitor - 1.5%",
            "lapse": "MIN(50%, 4% + 2 * MAX(competitor - credited - surrender_charge / 3, 0))",
        },
        "mortality": {"basis": "own", "rates": rates},
        "strategy": {"purchases": [{"kind": "cash"}], "shortfall": "borrow"},
        "curve": {"points": [{"tenor": 1, "par_yield": 0.036}, {"tenor": 60, "par_yield": 0.04}]},
        "cases": [{"name": "lognormal", "source": {"kind": "lognormal", "tenor": 60}}],
        "run": {"solve": False},
    }


def in_modelx(yields: np.ndarray):
    space = modelx.new_model().new_space("Projection")
    inputs = {
        "np": np,
        "one_month": yields[:, 0],
        "five_year": yields[:, 1],
        "ages": AGES,
        "years_in_force": YEARS_IN_FORCE,
        "charges": np.append(CHARGES, 0),
        "death_rates": DEATH_RATES,
        "opening": np.full((len(AGES), SCENARIOS), ACCOUNT),
        "assets": ASSETS,
    }
    for name, value in inputs.items():
        setattr(space, name, value)
    for name, formula in CELLS.items():
        space.new_cells(name, f"lambda t: {formula}")
    return space


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "annuities.ballast")
        path.write_text(json.dumps(study_file()))
        study = ballast.load(path)
    warm_up(study)
    scenario_set = prepare_scenarios(study, study.cases[0])
    drawing = seconds(lambda: scenario_set.block(0, SCENARIOS), 2)
    space = in_modelx(scenario_set.block(0, SCENARIOS).yields)

    project = partial(run, study, scenarios=SCENARIOS)
    one, two = (seconds(partial(project, threads=n), 2) for n in (1, 2))
    theirs = drawing + seconds(lambda: space.surplus(MONTHS))
    show("Drawing the scenarios, which each time below includes", drawing, "s")
    show("Ballast, one thread", one, "s")
    show("Ballast, two threads", two, "s")
    show("modelx", theirs, "s")
    difference = np.abs(space.surplus(MONTHS) - project().scenarios()["surplus"].to_numpy()).max()
    show("Largest difference in surplus", difference, "$", most=0.01)
    show("Ballast on two threads against modelx", theirs / two, "times", least=6)


if __name__ == "__main__":
    main()
