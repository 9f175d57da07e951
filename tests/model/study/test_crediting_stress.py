"""The stress of the crediting spread is the same as typing a wider or narrower spread."""

import numpy as np
import pytest

from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import CREDITING
from ballast.model.study import storage
from ballast.model.study.stressing import stressed
from tests.model.analyses.support import changed, klein


@pytest.mark.parametrize("spread", [0.005, -0.005])
@pytest.mark.parametrize(
    "typed",
    [
        "MAX(earned - 1.5% - {s}, guarantee, competitor - 2% - {s})",
        "=max (Guarantee , MIN(earned, 9%) - {s})",
        "TREASURY(5) - {s}",
        "4% - {s}",
        "credited + (earned - {s} - credited) / 2",
        "MAX(credited - 1%, earned - 2% - {s})",
        "IF(guarantee >= 2%, earned - 1%, earned - 2%) - {s}",
    ],
)
def test_it_moves_the_spread_and_nothing_else(typed, spread):
    settings = {"behaviour.crediting": typed.format(s=0), "stress.crediting": str(spread)}
    found = Formula(stressed(changed(klein(), settings)).behaviour.crediting, CREDITING)
    expected = Formula(typed.format(s=spread), CREDITING)
    for earned, competitor, credited, guarantee in np.random.default_rng(1).uniform(
        0, 0.05, (60, 4)
    ):
        point = {"earned": earned, "competitor": competitor, "credited": credited}
        point |= {"guarantee": guarantee, "TREASURY(5)": competitor}
        assert found.at(point) == pytest.approx(expected.at(point), abs=1e-15)


def test_it_reaches_products_own_formulas_and_indexed_budgets():
    study = changed(storage.load("annuity-writer"), {"company.products.MYGA5.crediting": "earned"})
    before, after = (
        {each.name: each for each in stressed(one).company.products}
        for one in (study, changed(study, {"stress.crediting": "-3%"}))
    )
    assert after["MYGA5"].crediting == "(earned) + 3%"
    assert after["FIA10"].target_spread == pytest.approx(before["FIA10"].target_spread - 0.03)
    assert after["SPIA"] == before["SPIA"]
