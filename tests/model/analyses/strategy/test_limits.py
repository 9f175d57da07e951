"""What the search may buy, which cases it uses, and what it refuses."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from ballast.model.analyses.strategy import trials
from ballast.model.analyses.strategy.best_strategy import BestStrategy, _Job
from ballast.model.analyses.strategy.hedges import own_volatility
from ballast.model.analyses.strategy.quality import Quality, in_mix
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.runs.cash_flow_import import examine
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.study.notation import names_in
from tests.model.analyses.strategy.support import (
    ONE_TERM,
    PAR,
    QUICK,
    WALK,
    bond,
    confirmed,
    drawn,
    finished,
    results,
    toy,
)
from tests.model.analyses.support import klein, rows, words
from tests.model.companies import in_two_segments, shifted

# By rating: notches below AAA, and the spread and default cost in basis points.
TABLE = {
    "Treasury": (0, 0, 0),
    "AAA": (0, 45, 1),
    "AA": (2, 60, 3),
    "A": (5, 85, 8),
    "BBB": (8, 130, 25),
    "BB and below": (11, 250, 100),
    "Agency": (0, 70, 0),
}
FLAGGED = {"name": "far", "source": {"kind": "kraus-smith"}}
SHIFTS = shifted([0.02], [-0.02])[0]


def with_agency(study):
    ratings = (*study.assets.ratings, {"name": "Agency", "spread": 0.007})
    return revised(study, assets=revised(study.assets, ratings=ratings))


def averages(shares):
    notch, spread, cost = sum(share * np.array(TABLE[name]) for name, share in shares)
    return np.array([notch, cost, spread - cost])


@pytest.mark.parametrize(
    ("replaced", "limits", "expected"),
    [
        ({"bbb": 1.0}, {}, {"BBB": 1.0}),
        ({"a": 0.6, "bbb": 0.4}, {}, {"A": 0.6, "BBB": 0.4}),
        # A barbell's mean notch is 5.5 and its net spread 75 bp, which A would exceed.
        ({"treasury": 0.5, "bb and below": 0.5}, {}, {"AA": 0.1, "A": 0.9}),
        # A pool's spread pays for prepayment, and buys no credit risk in a bond.
        ({"agency": 1.0}, {}, {"Treasury": 1.0}),
        ({"": 1.0}, {}, {"Treasury": 1.0}),
        ({"bbb": 1.0}, {"lowest": "a"}, {"A": 1.0}),
        ({"bbb": 1.0}, {"average": "AA"}, {"AA": 1.0}),
        ({"aa": 1.0}, {"average": "BBB"}, {"AA": 1.0}),
    ],
)
def test_a_blend_is_no_worse_than_what_it_replaces(replaced, limits, expected):
    blend = Quality(with_agency(toy()), **limits).blend(replaced, 60)
    assert {each.rating: each.share for each in blend} == expected


def test_every_strategy_within_the_constraints_holds_quality_and_limits_once_rounded():
    mix = [
        {"term": 36, "rating": "AAA", "share": 0.3},
        {"term": 84, "rating": "BBB", "share": 0.5},
        {"kind": "mortgage", "term": 120, "rating": "Agency", "share": 0.2},
    ]
    holdings = [bond(2, PAR / 2, "AA"), bond(9, PAR / 2, "BB and below")]
    study = with_agency(toy(holdings=holdings, purchases=mix, bill_share=0.3, scenarios=20))
    options = BestStrategy(**QUICK | {"hedges": True, "most_traded": 0.37, "shortest_term": 24})
    choices = _Job(options, study, SILENT)._search.choices
    today = 0.7 * averages((each["rating"], each["share"]) for each in mix)
    generator = np.random.default_rng(1)
    for _ in range(60):
        vector = generator.random(len(choices.part)) ** 4
        for whole in choices.wholes:
            vector[whole] /= vector[whole].sum()
        for row, limit in zip(choices.limited, choices.limits, strict=True):
            vector[row > 0] *= min(limit / (row @ vector), 1)
        (new,) = choices.tidied(vector)
        bought = averages((each.rating, each.share) for each in new.purchases)
        assert ((1 - new.bill_share) * bought <= today + 1e-9).all()
        assert math.fsum(each.share for each in new.purchases) == pytest.approx(1, abs=1e-9)
        assert new.trades.sell_share <= 0.37
        assert sum(each.notional for each in new.trades.hedges) <= PAR
        assert all(24 <= each.term <= 120 for each in (*new.purchases, *new.trades.purchases))
        # At their ratings' spreads the two holdings are worth 98.9% and 83.9% of par.
        sold = averages([("AA", 0.989 / 1.828), ("BB and below", 0.839 / 1.828)])
        assert (averages((x.rating, x.share) for x in new.trades.purchases) <= sold).all()


def test_it_does_not_buy_the_weaker_credit_that_would_save_more():
    study = toy(holdings=[bond(10, rating="A")], purchases=[{"term": 48, "rating": "A"}])
    result = confirmed(study, **ONE_TERM)
    new = result.changed_study.segments[0].strategy
    assert in_mix(new.trades.purchases) == in_mix(new.purchases) == {"a": 1.0}
    weaker = [revised(each, rating="BBB") for each in new.trades.purchases]
    segment = revised(
        study.segments[0], strategy=revised(new, trades=revised(new.trades, purchases=weaker))
    )
    needs = [
        run_study(each).cases[0].required_assets().value
        for each in (result.changed_study, revised(study, segments=[segment]))
    ]
    assert needs[1] < needs[0]
    assert [row[1] for row in rows(drawn(result)["Checks"], "Average credit quality")] == [5.0] * 4


def only_bbb(**strategy):
    study = toy(holdings=[bond(10, rating="BBB")], **strategy)
    ratings = [each for each in study.assets.ratings if each.name == "BBB"]
    return revised(study, assets=revised(study.assets, ratings=ratings))


OWN_BILLS = WALK | {"name": "own", "overrides": [{"key": "strategy.bill_share", "value": "5%"}]}


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (toy, {"shortest_term": 180}, "Shortest term: is 15Y, but the longest allowed is 10Y"),
        (toy, {"least_bills": 0.3, "most_bills": 0.2}, "at least: is 30%, but the most allowed"),
        (toy, {"lowest_rating": "Z"}, 'Lowest rating: there is no rating "Z"; use one of Treas'),
        (toy, {"cases": "walk; run"}, 'Case "run": there is no such case'),
        (lambda: toy(cases=[SHIFTS]), {}, "no case of random scenarios"),
        (lambda: toy(cases=[OWN_BILLS]), {}, "follows the study’s own strategy"),
        (lambda: toy(cases=[WALK, OWN_BILLS]), {"cases": "own"}, "its own value for strategy.bill"),
        (
            lambda: only_bbb(purchases=[{"rating": "BBB"}], bill_share=0.1),
            {"most_bills": 0.05},
            "no rating free of credit risk",
        ),
        (
            lambda: only_bbb(
                purchases=[
                    {"kind": "bill", "term": 3, "rating": "BBB", "share": 0.5},
                    {"kind": "cash", "share": 0.5},
                ]
            ),
            {"shortest_term": 12},
            "today’s reinvestment mix is outside them",
        ),
    ],
)
def test_limits_that_cannot_be_met_are_refused_before_any_projection(
    study, options, message, monkeypatch
):
    monkeypatch.setattr(trials.Trials, "run", lambda *_: pytest.fail("it was projected"))
    with pytest.raises(InputError, match=message):
        next(results(study(), **options))


def test_a_mix_outside_the_limits_is_replaced_and_the_headline_says_so():
    result = confirmed(
        toy(purchases=[{"term": 12, "rating": "BBB"}]), lowest_rating="A", **ONE_TERM
    )
    assert in_mix(result.changed_study.segments[0].strategy.purchases) == {"a": 1.0}
    assert "outside your limits" in words(drawn(result)["Best strategy"], "answer")


def test_flagged_cases_and_those_with_their_own_strategy_are_left_out_with_the_reason():
    study = toy(cases=[WALK, FLAGGED, OWN_BILLS, SHIFTS], scenarios=60)
    result = confirmed(study, **ONE_TERM)
    assert list(result.tested[1].required) == ["walk"]
    section = drawn(result)["Best strategy"]
    assert words(section, "answer").endswith("This leaves out own and far.")
    assert "was not tested under shifts" in words(section, "plain")
    warnings = words(section, "warning")
    assert "far is left out. It is flagged." in warnings and "Kraus-Smith suits" in warnings
    assert "Case own has its own value for strategy.bill_share" in warnings


def test_a_flagged_case_that_is_named_decides_with_a_caution():
    result = confirmed(toy(cases=[WALK, FLAGGED], scenarios=60), cases="FAR", **ONE_TERM)
    assert list(result.tested[1].required) == ["far"]
    assert "Do not rely on this" in words(drawn(result)["Best strategy"], "answer")


def test_a_prescribed_set_and_a_case_with_its_own_assumptions_are_searched_as_they_are_run():
    dearer = WALK | {"overrides": [{"key": "expenses.investment", "value": "20 bp"}]}
    result = confirmed(toy(cases=[dearer, SHIFTS], scenarios=60), cases="walk;shifts", **ONE_TERM)
    assert result.changed_study.segments[0].strategy.trades.sell_share > 0.9
    needed = result.tested[1].required
    assert needed["walk"].value > needed["shifts"].value + 5000
    assert (
        needed["shifts"] == run_study(result.changed_study, ["shifts"]).cases[0].required_assets()
    )


def test_a_formula_that_fails_is_placed_in_its_case():
    study = klein(40, **{"behaviour.lapse": "SQRT(1 - ABS(treasury(5) - 7.5%) / 4%) / 10"})
    calm = WALK | {"source": {"kind": "lognormal", "volatility": 0.001}}
    with pytest.raises(InputError, match=r'Case "stable".*the formula'):
        confirmed(revised(study, cases=[calm, study.case("stable")]), **ONE_TERM)


def test_a_history_is_not_claimed_as_an_independent_test():
    result = confirmed(toy(cases=[{"name": "past", "source": {"kind": "historical"}}]), **ONE_TERM)
    sections = drawn(result)
    assert "no independent test" in words(sections["Best strategy"], "answer")
    assert rows(sections["Checks"], "Scenarios used")[0][1:] == (
        200, 200, "The same scenarios: not independent",
    )  # fmt: skip


def test_half_of_a_file_is_held_back_to_confirm(tmp_path):
    study = toy()
    made = PreparedStudy(study).case("walk").scenario_set
    write_scenarios(made, study.company.timeline, 200, tmp_path / "rates.csv", SILENT)
    source = {"kind": "file", "path": str(tmp_path / "rates.csv")}
    study = revised(study, cases=[{"name": "file", "source": source}])
    (searched,) = _Job(BestStrategy(**QUICK), study, SILENT)._used
    result = confirmed(study, **ONE_TERM)
    unseen = np.delete(run_study(study).cases[0].break_even, searched)
    assert len(unseen) == 100
    assert result.tested[0].required["file"].value == np.sort(unseen)[94]
    assert "independent" not in words(drawn(result)["Best strategy"], "answer")


def test_cash_flows_that_are_tied_to_scenarios_keep_their_seed_and_hold_half_back(tmp_path):
    study = toy(scenarios=80)
    head, *lines = study.cash_flows[0].text.splitlines()
    rows_of_all = (f"{line},{number}" for number in range(1, 81) for line in lines)
    (tmp_path / "owed.csv").write_text("\n".join([f"{head},Scenario", *rows_of_all]))
    study = examine(revised(study, cash_flows=[]), tmp_path / "owed.csv", {"case": "walk"}).study
    result = finished(study, **ONE_TERM)
    assert result.fresh_seed == study.run.seed
    assert result.cases[0][1:3] == (40, 40)
    assert [each.term for each in result.proposal.strategies[0].trades.purchases] == [48]
    assert list(result.not_tested) == ["Tilley’s immunisation"]


def test_each_segment_gets_its_own_bond_within_one_limit_for_the_company():
    first, second = toy(3), toy(5)
    flows = [
        revised(each.cash_flows[0], name=name, text=each.cash_flows[0].text.replace("Owed", name))
        for name, each in (("First Owed", first), ("Second Owed", second))
    ]
    study = revised(in_two_segments(second, first), cash_flows=flows)
    result = confirmed(study, longest_term=60)
    bought = [[x.term for x in each.trades.purchases] for each in result.proposal.strategies]
    assert bought == [[36], [60]]
    assert rows(drawn(result)["Best strategy"], "What to do")[0][0] == "First"
    sold = [
        quote.book_sold for quote in confirmed(study, most_traded=0.3, **ONE_TERM).proposal.quotes
    ]
    assert 0.55 * PAR < sum(sold) <= 0.6 * PAR * (1 + 1e-9)


def test_a_volatility_is_that_which_prices_the_mean_payoff_whatever_the_drift():
    normal = norm.ppf((np.arange(4000) + 0.5) / 4000)
    yields = np.array([0.04 + 0.003 * year + 0.012 * year**0.5 * normal for year in range(6)])
    assert own_volatility(yields, [5], 0.0) == pytest.approx(0.012, rel=1e-3)
    assert own_volatility(yields, [1, 2, 3], 0.01) == pytest.approx(0.012, rel=1e-3)
    assert own_volatility(np.zeros((3, 10)), [2], 0.01) == 0


def test_options_can_be_priced_at_the_cases_volatility():
    study = toy(cases=[{"name": "wild", "source": {"kind": "stable"}}])
    cheap, dear = (
        _Job(BestStrategy(option_prices=each), study, SILENT)._search.choices.hedges
        for each in ("study", "cases")
    )
    raised = [(a, b) for a, b in zip(cheap, dear, strict=True) if a.case_volatility > 0.01]
    assert raised
    for before, after in raised:
        assert after.purchase.volatility == after.volatility == before.case_volatility
        assert after.cost == before.case_cost > before.cost


def test_a_name_may_hold_a_semicolon():
    assert names_in(" B ;a;b;; c", ["a; b", "b", "a"]) == ["b", "a; b", "c"]
