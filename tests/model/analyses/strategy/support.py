"""Small companies for the search for a strategy."""

import datetime

from ballast.model.analyses.strategy.best_strategy import BestStrategy
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.reports.explain.best_strategy import draw
from tests.model.companies import plain_study

QUICK = {"hedges": False, "own_strategies": 0, "longest_term": 120}
ONE_TERM = {"shortest_term": 48, "longest_term": 48, "most_bills": 0.0}
"""For a test that needs a search, but not a choice."""
WALK = {"name": "walk", "source": {"kind": "lognormal"}}
RATE, PAR = 0.05, 1e6


def bond(years, par=PAR, rating="Treasury"):
    maturity = datetime.date(2025 + years, 12, 31)
    return {"par": par, "coupon": RATE, "maturity": maturity, "frequency": 1, "rating": rating}


def toy(years=4, holdings=None, cases=(WALK,), scenarios=200, **strategy):
    """It owes just what a 5% bond of this term pays, and the curve is flat at 5%."""
    rows = [f"Owed,{12 * k},{PAR * RATE * (k > 0)},{PAR}" for k in range(years)]
    text = "\n".join(["Product,Month,Benefits,Reserve", *rows, f"Owed,{12 * years},{PAR * 1.05},0"])
    study = plain_study(
        years=years,
        yields=RATE,
        holdings=holdings or [bond(10)],
        company={"products": [{"kind": "outside", "name": "Owed"}], "policies": []},
        curve={"quotation": "annual"},
        strategy={"purchases": [{"term": 48}], **strategy},
        run={"scenarios": scenarios, "failure_probability": 0.05},
    )
    return revised(study, cases=cases, cash_flows=[{"name": "Owed", "text": text}])


def results(study, progress=SILENT, **options):
    return BestStrategy(**{**QUICK, **options}).run(study, None, progress)


def confirmed(study, **options):
    """The first result that has been confirmed, without waiting for the strategies beside it."""
    return next(each for each in results(study, **options) if each.tested)


def finished(study, **options):
    return list(results(study, **options))[-1]


def drawn(result):
    return {section.title: section for section in draw(result)}
