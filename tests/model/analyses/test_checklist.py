"""A sound year-end study has an empty checklist, and each fault planted in it gives one line."""

import datetime

import pytest

from ballast.model.analyses.checklist.checklist import checklist
from ballast.model.analyses.checklist.items import Severity
from ballast.model.core.errors import InputError
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import NO_CHOICES, import_into
from ballast.model.study import storage
from ballast.model.study.behaviour import Behaviour
from ballast.model.study.checks import check
from ballast.model.study.doubts import study_warnings
from ballast.model.study.editing import edited
from ballast.model.study.new_study import new_study
from ballast.model.study.paths import place_of, with_value

TODAY = datetime.date(2025, 12, 31)
STOPS, MISSING, DOUBTFUL, _ = Severity
LIFE = {
    "issue_date": datetime.date(2020, 6, 1),
    "issue_age": 65,
    "sex": "F",
    "reported_reserve": 100.0,
}
DEFERRED = {"product": "MYGA", "account_value": 100.0, **LIFE}
PAYOUT = {"product": "SPIA", "kind": "payout", "payment": 1.0, **LIFE}
SOUND = {
    "company.products": [{"name": "MYGA"}, {"name": "SPIA", "kind": "payout"}, {"name": "Unsold"}],
    "company.policies": [DEFERRED, PAYOUT],
    "assets.holdings": [{"kind": "cash", "par": 205.0}],
    "assets.ratings.3.spread": 0.009,
    "accounting.reserve": "carvm",
    "accounting.valuation_rates": [{"issue_year": 2010, "rate": 0.04}],
    "accounting.taxed": True,
    "segments.0.opening_imr": 5.0,
    "segments.0.strategy.purchases": [{"rating": "A"}],
    "expenses.per_policy": 1.0,
    "expenses.investment": 0.001,
    "mortality.basis": "iar",
    "behaviour.competitor": "TREASURY(7)",
    "behaviour.crediting": "earned - 1%",
    "behaviour.lapse": "base",
    "actuals": [{"year": 2025}],
}


def path(key):
    return tuple(int(step) if step.isdigit() else step for step in key.split("."))


def changed(study, values):
    for key, value in values.items():
        study = with_value(study, path(key), value)
    return study


@pytest.fixture(scope="module")
def sound():
    return changed(new_study("year-end", TODAY), SOUND)


def test_a_sound_study_has_nothing_listed(sound):
    check(sound)
    assert checklist(sound) == []


# fmt: off
FAULTS = [
    ("company.policies", [], STOPS, "There are no policies", None),
    ("assets.holdings", [], STOPS, "There are no holdings", None),
    ("accounting.valuation_rates", [{"issue_year": 2021, "rate": 0.04}], STOPS,
     "no valuation rate for 2 rows of policies issued in 2020.", None),
    ("company.products.1.valuation_rates", [{"issue_year": 2021, "rate": 0.04}], STOPS,
     "1 row of policies", None),
    ("company.policies.0.sex", None, STOPS, "is needed for the mortality table", None),
    ("assets.credit_terms", [{"rating": "Z", "years": 5, "spread": 0.01}], STOPS, 'no rating "Z"',
     "assets.credit_terms.0.rating"),
    ("actuals", [], MISSING, "no actual income", None),
    ("company.policies.1.reported_reserve", None, MISSING, "in 1 row of policies", None),
    ("cases.0.source", {"kind": "lognormal", "floor": 0.00123}, MISSING, "prescribed", "cases"),
    ("cases.0.source.rules.cap_net_yields", False, DOUBTFUL, '"Cap net yields"', None),
    ("curve.date", datetime.date(2025, 9, 30), DOUBTFUL, "is dated 2025-09-30", None),
    ("accounting.reserve", "account value", DOUBTFUL, "just the account value", None),
    ("company.products.0.reserve", "account value", DOUBTFUL, 'account value for MYGA', None),
    ("company.products.0.mortality", {"basis": "none"}, DOUBTFUL, 'No deaths are assumed for MYGA',
     "company.products.0.mortality.basis"),
    ("expenses.per_policy", 0.0, DOUBTFUL, "no maintenance expenses.", None),
    ("expenses.investment", 0.0, DOUBTFUL, "no investment expense", None),
    ("accounting.taxed", False, DOUBTFUL, "no income tax", None),
    ("assets.ratings.3.spread", 0.0085, DOUBTFUL, "illustrative", "assets.ratings"),
    ("segments.0.strategy.purchases", [{}], DOUBTFUL, "rated Treasury", None),
    ("behaviour.lapse", Behaviour().lapse, DOUBTFUL, 'preset formula, "New York"', None),
    ("company.horizon_years", 10, DOUBTFUL, "10 years may be too short", None),
    ("company.policies.1.issue_age", 50, DOUBTFUL, "be 85 on average", "company.horizon_years"),
    ("assets.match_reserves", False, DOUBTFUL, "a surplus or a deficit", None),
    ("assets.initial_assets", 300.0, DOUBTFUL, "a surplus or a deficit", None),
    ("assets.holdings.0.par", 400.0, DOUBTFUL, "reserve with IMR and AVR is $205",
     "assets.holdings"),
    ("segments.0.initial_assets", 300.0, DOUBTFUL, "a surplus or a deficit", None),
    ("segments.0.opening_imr", 0.0, DOUBTFUL, "No interest maintenance reserve", None),
    ("actuals", [{"year": 2024}], DOUBTFUL, "Add 2025", None),
]
# fmt: on


@pytest.mark.parametrize(("key", "value", "severity", "words", "cure"), FAULTS)
def test_each_fault_gives_one_line_that_leads_to_its_input(
    sound, key, value, severity, words, cure
):
    study = changed(sound, {key: value})
    items = checklist(study)
    (item,) = items if key != "company.policies" else items[:1]
    assert (item.severity, item.path) == (severity, path(cure or key))
    assert words in item.words
    assert place_of(study, item.path)
    if severity == STOPS:
        with pytest.raises(InputError):
            check(study)
    else:
        check(study)


def test_policies_issued_from_2029_are_listed_if_out_of_vm22s_scope(sound):
    def lines(**values):
        issued = [datetime.date(2029, 1, 1), datetime.date(2028, 12, 31)]
        policies = [{**DEFERRED, "issue_date": day, **values} for day in issued]
        study = changed(sound, {"company.valuation_date": datetime.date(2029, 12, 31)})
        return [
            [x.words for x in checklist(each) if x.path == ("vm22", "scope")]
            for scope in ([{}], [{"product": "SPIA"}])
            for each in [changed(study, {"company.policies": policies, "vm22.scope": scope})]
        ]

    in_scope, (left_out,) = lines()
    assert not in_scope
    assert "leaves out 1 row of such policies" in left_out
    assert lines(product="Unknown") == [[], []]


@pytest.mark.parametrize("purpose", ["year-end", "models"])
def test_whatever_a_new_study_was_given_is_listed(purpose):
    items = checklist(new_study(purpose, datetime.date(2099, 12, 31)))
    given = ["curve.date", "company.products.0", "assets.ratings", "behaviour.competitor"]
    given += ["behaviour.crediting", "behaviour.lapse", *["cases.0.source"] * (purpose == "models")]
    assert {item.path for item in items} >= set(map(path, given))
    assert [item.severity for item in items[:2]] == [STOPS, STOPS]
    assert any(item.severity == MISSING for item in items) == (purpose == "year-end")


def test_a_formula_that_every_product_replaces_is_not_doubted(sound):
    own = {"behaviour.lapse": Behaviour().lapse, "company.products.0.lapse": "base"}
    assert checklist(changed(sound, own)) == []


def test_imports_are_listed_until_their_date_and_terms_are_dealt_with():
    def lines(study, words):
        return [item.path for item in checklist(study) if words in item.words]

    file = Pasted("Policy,Plan code,Account value,Credited rate\nP1,GUAR3,1000,3.5%\n")
    new = NO_CHOICES.answered("product", "new")
    study, _ = import_into(new_study("year-end", TODAY), "policies", file, new)
    assert lines(study, "terms of GUAR3") == [product := path("company.products.1")]
    assert not lines(edited(study, (*product, "free_withdrawal"), 0.07), "terms of")

    date = path("company.valuation_date")
    moved = edited(
        edited(study, date, datetime.date(2026, 1, 31)), date, datetime.date(2026, 3, 31)
    )
    assert lines(moved, "2025-12-31") == [path("curve.date"), path("company.policies")]
    assert any("were imported for 2025-12-31" in each for each in study_warnings(moved))
    assert lines(import_into(moved, "policies", file)[0], "2025-12-31") == [path("curve.date")]
    assert not lines(edited(moved, date, TODAY), "The valuation date is")


@pytest.mark.parametrize("name", ["klein-1993", "annuity-writer"])
def test_nothing_stops_an_example(name):
    study = storage.load_example(name)
    items = checklist(changed(study, {"purpose": "year-end"}))
    assert items
    assert all(item.severity != STOPS and place_of(study, item.path) for item in items)
