"""What changed: terminations, ageing and new business, and actual terminations against expected."""

import datetime

import pytest

from ballast.model.analyses.attribution import stages
from ballast.model.analyses.policy_matching import matched
from ballast.model.analyses.terminations import terminations
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.study.approximations import Extent, ImportedFile
from tests.model.analyses.support import changed, rows, words
from tests.model.analyses.test_attribution import attributed
from tests.model.companies import TODAY, months_on, plain_study

PRODUCTS = [
    {"name": "A", "minimum_rate": 0.0},
    {"name": "B", "minimum_rate": 0.0, "lapse": "40%"},
]
TABLE = {"basis": "own", "rates": [{"age": age, "rate": (age - 50) / 100} for age in range(60, 90)]}


def policy(number, value, product="A", **more):
    usual = {"issue_date": TODAY, "issue_age": 60, "sex": "M", "credited_rate": 0.0}
    return {"policy_id": number, "product": product, "account_value": value, **usual, **more}


def block(policies, months=0, cash=1000.0, products=PRODUCTS, **parts):
    """Nothing earns interest or is charged for, so surplus is cash less account value."""
    usual = {"behaviour": {"lapse": "20%"}, "mortality": TABLE, "years": 2, "yields": 0.0}
    return plain_study(
        today=months_on(TODAY, months),
        company={"products": products, "policies": policies},
        holdings=[{"kind": "cash", "par": cash}],
        **usual | parts,
    )


EARLIER = [
    policy("001", 100.0),
    policy("002", 300.0, issue_age=70),
    policy("003", 50.0, "B", count=10.0),
    policy("004", 70.0),
]
LATER = [
    policy("9", 41.0, issue_date=datetime.date(2026, 2, 1)),
    policy("3", 52.0, "B", count=7.0),
    policy("1", 103.0),
    policy("4", 0.0),
]


def attribution(tmp_path, earlier, later, **options):
    return attributed(tmp_path, earlier, later, **{"figure": "surplus"} | options)[
        "Attribution shifts"
    ]


def effects(section):
    return {row[0]: row[1] for row in rows(section, "From the earlier")[1:] if abs(row[1]) > 1e-3}


def test_each_part_is_the_account_value_that_it_moves(tmp_path):
    section = attribution(tmp_path, block(EARLIER), block(LATER, 3, cash=520.0))
    parts = {"Terminations": 300 + 3 * 50 + 70, "Ageing": -3 - 7 * 2, "New business": -41}
    assert effects(section) == pytest.approx({**parts, "Holdings": -480, "Total change": -18})
    assert matched(block(EARLIER), block(LATER, 3)).warnings == ()
    assert "The largest step is holdings" in words(section, "answer")


def test_the_parts_add_up_to_the_single_step_that_unnumbered_policies_have(tmp_path):
    def both(blank):
        sides = ([row | {"policy_id": ""} if blank else row for row in x] for x in (EARLIER, LATER))
        parts = {"yields": 0.05, "expenses": {"per_policy": 1.0}}
        return attribution(tmp_path, block(next(sides), **parts), block(next(sides), 3, **parts))

    split, whole = effects(both(False)), both(True)
    parts = split["Terminations"] + split["Ageing"] + split["New business"]
    assert effects(whole) == pytest.approx({"In-force": parts, "Total change": parts})
    assert "No policy number is in both studies" in words(whole, "warning")


@pytest.mark.parametrize(("months", "step"), [(3, "quarterly"), (3, "annual"), (12, "annual")])
def test_actual_and_expected_terminations(tmp_path, months, step):
    def leaving(death, lapse):
        return 1 - ((1 - death) * (1 - lapse)) ** (months / 12)

    section = attribution(tmp_path, block(EARLIER, step=step), block(LATER, months, step=step))
    young, old, b = leaving(0.1, 0.2), leaving(0.2, 0.2), leaving(0.1, 0.4)
    for title, expected in {
        "Terminations, by number": [(3, 2, 2 * young + old), (10, 3, 10 * b)],
        "Terminations, by amount": [(470, 370, 170 * young + 300 * old), (500, 150, 500 * b)],
    }.items():
        expected.append(tuple(map(sum, zip(*expected, strict=True))))
        for row, figures in zip(rows(section, title), expected, strict=True):
            assert row[1:5] == pytest.approx((*figures, figures[1] / figures[2]))
    if months == 12:
        assert rows(section, "Terminations, by amount")[1][5:] == pytest.approx((50, 450 * 0.4))


def test_part_of_a_month_is_pro_rata_and_a_cases_own_assumptions_count():
    earlier = block(EARLIER[:1], mortality={})
    own = revised(earlier.cases[0], overrides=[{"key": "behaviour.lapse", "value": "50%"}])
    earlier = revised(earlier, cases=[own])
    (found,) = terminations(earlier, "shifts", matched(earlier, earlier), 1.5, SILENT).products
    assert found.by_count.expected == pytest.approx(1 - (0.5 ** (1 / 12) + 0.5 ** (2 / 12)) / 2)


def test_lives_that_annuitise_do_not_offset_a_payouts_deaths():
    rates = [{"policy_year": 1, "rate": 0.5}]
    products = [
        {**PRODUCTS[0], "payout_product": "Income", "annuitisation_rates": rates},
        {"name": "Income", "kind": "payout"},
    ]
    payout = {"kind": "payout", "policy_id": "7", "product": "Income", "payment": 1.0}
    accounting = {"valuation_rates": [{"issue_year": 2000, "rate": 0.04}]}
    policies = [policy("1", 100.0), payout | {"issue_age": 65, "sex": "M"}]
    study = block(policies, products=products, accounting=accounting)
    deferred, income = terminations(study, "shifts", matched(study, study), 12, SILENT).products
    assert deferred.by_count.expected == pytest.approx(1 - 0.9 * 0.5 * 0.8)
    assert income.by_count.expected == pytest.approx(0.15)
    assert income.by_reserve
    assert income.by_amount.expected == pytest.approx(0.15 * income.by_amount.exposed)


def test_the_additional_reserve_with_assets_that_follow_the_reserve(tmp_path):
    """With no decrements, each policy costs 2 a year for two years, and nothing covers that."""
    parts = {"assets": {"match_reserves": True}, "expenses": {"per_policy": 2.0}, "mortality": {}}
    parts |= {"behaviour": {"lapse": "0"}, "products": [PRODUCTS[0], {**PRODUCTS[1], "lapse": "0"}]}
    earlier, later = block(EARLIER, **parts), block(LATER[:3], 3, **parts)
    section = attribution(tmp_path, earlier, later, figure="additional")
    expected = {"Terminations": -5 * 4, "New business": 4, "Total change": -16}
    assert effects(section) == pytest.approx(expected, abs=1e-3)
    assert "Additional reserve under shifts: from $52 to $36" in words(section, "answer")


def test_doubtful_numbers_are_pointed_out():
    earlier = block([*EARLIER, policy("", 5.0), policy("8", 1.0), policy("8", 2.0, "B")])
    redated = policy("1", 1.0, issue_date=datetime.date(2026, 1, 5))
    later = block([redated, policy("8", 2.0, "B"), policy("6", 1.0), *[policy("002", 9.0)] * 2], 3)
    file = ImportedFile(
        table="policies", name="q1.csv", sha256="0", rows=5, left_out=Extent(rows=2)
    )
    found = matched(earlier, revised(later, imported_files=[file]))
    assert found.stayed == (1, None, 0, 0, None, 0, 1)
    assert found.carried == (1, 1, 0, None, None)
    phrases = (
        "2 in the earlier study and 2 in",
        "changed: 1",
        "1 row issued by",
        "left out 2 rows",
    )
    assert all(phrase in each for phrase, each in zip(phrases, found.warnings, strict=True))


def test_each_kind_of_input_falls_in_its_own_step(tmp_path):
    earlier = revised(
        block(EARLIER, years=10),
        constants=[{"name": "usual", "value": "1%"}],
        cases=[{"name": "ny", "source": NewYork()}],
    )
    products = [PRODUCTS[0] | {"surrender_charges": (0.05,)}, PRODUCTS[1]]
    products.append({"name": "C", "lapse": "fresh"})
    later = revised(
        block([*EARLIER, policy("5", 9.0, "C")], 3, products=products, years=10),
        constants=[{"name": "usual", "value": "2%"}, {"name": "fresh", "value": "3%"}],
        cases=[{"name": "ny", "source": NewYork(stepped_reruns=True)}],
    )
    path = stages(earlier, "ny", changed(later, {"assets.match_reserves": "yes"}), "ny", SILENT)

    def first(holds):
        return next(stage.name for stage in path if holds(stage.study))

    assert len(path) == 9
    assert first(lambda x: x.company.products[0].surrender_charges) == "Ageing and contract terms"
    assert first(lambda x: len(x.company.policies) == 5) == "New business"
    assert first(lambda x: x.assets.match_reserves) == "Holdings"
    assert first(lambda x: x.constants[0].value == "2%") == "Assumptions"
    assert first(lambda x: x.cases[0].source.stepped_reruns) == "Rate model"


def test_what_only_reports_read_is_no_change(tmp_path):
    earlier = block(EARLIER)
    memorandum = {"analyses": [{"name": "tornado"}]}
    later = revised(earlier, purpose="year-end", actuals=[{"year": 2025}], memorandum=memorandum)
    assert all(stage.study == later for stage in stages(earlier, "shifts", later, "shifts", SILENT))
    sections = attributed(tmp_path, earlier, later, figure="surplus")
    assert (
        words(sections["Inputs that differ"], "answer") == "The two studies have the same inputs."
    )
