"""What must hold of any holding, whichever way it is worked out."""

import numpy as np
import pytest

from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.inputs import Assets
from ballast.model.core.kinds import control_totals
from ballast.model.core.validating import revised
from ballast.model.imports.importer import Importer
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.opening import opening
from ballast.model.study.storage import from_bytes, to_text
from tests.model.companies import TODAY, books_of, changed, months_on, plain_study

CASH = {"kind": "cash", "par": 100.0}
TENORS = np.array([1, 2, 3, 4, 5, *range(6, 241, 6)])


def on(months):
    return months_on(TODAY, months)


NOTE = {"kind": "floater", "par": 100.0, "coupon": 0.05, "margin": 0.01, "maturity": on(65)}
LOAN = {"kind": "loan", "par": 100.0, "coupon": 0.06, "maturity": on(65)}


def hedge(kind, strike, **terms):
    return {"kind": kind, "notional": 100.0, "strike": strike, "maturity": on(65)} | terms


def factor(months):
    return np.exp(-(0.03 + 0.001 * months / 12) * months / 12)


def forward_curve(month):
    def par_yield(tenor):
        factors = factor(month + np.arange(tenor, 0, -6)) / factor(month)
        return float((1 - factors[0]) / (factors.sum() * min(tenor, 6) / 12))

    return [par_yield(tenor) for tenor in TENORS]


@pytest.mark.parametrize("step", ["annual", "monthly"])
@pytest.mark.parametrize(("holding", "purchase"), [
    (NOTE | {"index_tenor": 120, "book_value": 97.0}, {"kind": "floater", "term": 40}),
    (NOTE | {"next_reset": on(29), "rate_cap": 0.048}, {"kind": "cash"}),
    (LOAN | {"amortisation_term": 240}, {"kind": "loan", "term": 40, "amortisation_term": 100}),
    (hedge("swap", 0.02, side="receive", start_date=on(13)), {"kind": "cash"}),
    (hedge("cap", 0.033), {"kind": "cash"}),
    (hedge("swaption", 0.02, side="pay", expiry=on(29)), {"kind": "cash"}),
])  # fmt: skip
def test_along_the_forward_rates_everything_earns_the_rate_on_cash(holding, purchase, step):
    """To within what level forward rates and simple interest within a step leave."""
    points = zip(TENORS.tolist(), forward_curve(0), strict=True)
    model = CompanyModel(plain_study(
        holdings=[holding, CASH], step=step, years=7, assets={"rate_volatility": 0.0},
        curve={"points": [{"tenor": tenor, "par_yield": rate} for tenor, rate in points]},
        strategy={"purchases": [purchase]},
    ))  # fmt: skip
    yields = np.array([forward_curve(month) for month in model.timeline.months])[:, :, None].copy()
    forwards = Scenarios(np.ones(1, np.int64), TENORS, yields, np.zeros(1, np.bool_))
    values = project_statements(model, forwards, model.initial_assets).year_ends("market_assets")
    assert values[:, 0] * factor(12 * np.arange(8)) == pytest.approx([values[0, 0]] * 8, abs=0.03)


@pytest.mark.parametrize(("holding", "shift"), [
    (hedge("cap", 0.03, market_value=3.0), "-3%"),
    (hedge("floor", 0.05, market_value=-3.0, position="sold"), "4%"),
    (hedge("swaption", 0.03, market_value=2.0, side="pay", expiry=on(12)), "-3%"),
])  # fmt: skip
def test_an_option_given_below_its_payoff_is_never_a_debt_to_its_buyer(holding, shift):
    study, kind = plain_study(holdings=[holding, CASH]), holding["kind"]
    given = opening(study).assets[kind]
    assert given["market_value"] == pytest.approx(given["book_value"])
    assert opening(changed(study, stress__curve=shift)).assets[kind]["market_value"] == 0


def test_discount_factors_that_round_to_zero_leave_values_finite():
    """This curve's factors fall steeply to nearly nil, and its last forward rate is then held."""
    far = [NOTE | {"maturity": on(1200)}]
    far.append(hedge("swaption", 0.04, side="pay", expiry=on(1100), maturity=on(1200)))
    steep = np.linspace(0.13, 0.18, 7)
    study = plain_study(holdings=far, yields=steep, years=1)
    model = CompanyModel(study)
    assert model.market_data.opening_market().discount_to(1100)[1100, 0] == 0
    assert np.isfinite(books_of(study).year_ends("market_assets")).all()


def test_a_loan_is_warned_of_if_nothing_says_what_follows_its_interest_only_period():
    def is_warned_of(month):
        study = plain_study(holdings=[LOAN | {"interest_only_end": on(month)}])
        return "amortisation term is not given" in " ".join(CompanyModel(study).warnings)

    assert is_warned_of(24) and not is_warned_of(65)


def test_the_table_totals_market_values_as_the_import_does(tmp_path):
    (path := tmp_path / "holdings.csv").write_text(
        "ID,Type,Par,Coupon,Maturity,Market Value,Rating\n"
        "B,Corporate Bond,1000000,5.25,2035-06-15,990000,A\n"
        "C,Cash,50000,,,50000,\nO,Cash,-7000,,,-7000,\nE,Common Stock,300000,,,300000,\n"
    )
    study = plain_study()
    preview = Importer(path, "holdings", study).preview()
    study = revised(study, assets=revised(study.assets, holdings=preview.records))
    totals = control_totals(from_bytes(to_text(study).encode()).assets.holdings)
    assert totals["Market value, where given"] == 1_333_000
    assert {total.label: total.value for total in preview.totals}["Market value"] == 1_333_000
    assert "Market value, where given" not in HOLDINGS.validated(CASH).amounts()


def test_inputs_with_no_effect_are_hidden():
    def unused(holding):
        return set(HOLDINGS.validated(holding).unused_inputs())

    assert (unused(NOTE), unused(NOTE | {"rate_floor": 0.0})) == ({"floor_on"}, set())
    assert (unused(LOAN), unused(LOAN | {"penalty": "none"})) == (
        set(),
        {"penalty_rate", "open_date"},
    )
    assert set(Assets().unused_inputs()) == {
        "mean_reversion",
        "grading_years",
        "spread_to_defaults",
    }
    graded = Assets(call_valuation="tree", ratings=[{"name": "A", "long_run_default_cost": 0.001}])
    assert list(graded.unused_inputs()) == ["spread_to_defaults"]
    by_term = Assets(credit_terms=[{"rating": "A", "years": 5, "long_run_spread": 0.01}])
    assert list(by_term.unused_inputs()) == ["mean_reversion"]
