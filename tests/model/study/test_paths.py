import datetime

import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.study.checks import check
from ballast.model.study.paths import key_of, leaves, path_of, value_at
from ballast.model.study.settings import as_in_case, with_setting
from tests.model.companies import klein, plain_study, random_study


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("strategy.bill_share", "2.9%", 0.029),
        ("Strategy.Bill_Share", " 0.25 ", 0.25),
        ("expenses.investment", "12bp", 0.0012),
        ("assets.initial_assets", "$12,500,000", 12.5e6),
        ("accounting.opening_imr", "-1e5", -1e5),
        ("strategy.borrowing_limit", "none", None),
        ("run.scenarios", "10,000", 10_000),
        ("accounting.taxed", "Yes", True),
        ("strategy.shortfall", "Selling assets", "sell"),
        ("strategy.purchases.1.term", "15Y", 180),
        ("cases.stable.source.alpha", "1.7", 1.7),
        ("assets.holdings.Treasury bill.frequency", "4", 4),
        ("assets.holdings.GNMA.maturity", "2015-06-30", datetime.date(2015, 6, 30)),
        ("company.products.SPDA.surrender_charges", "7%, 6%; 0.05", (0.07, 0.06, 0.05)),
        ("behaviour.lapse", "MAX(base, 2%)", "MAX(base, 2%)"),
    ],
)
def test_a_setting_is_read_as_people_write_it(key, text, value):
    study = klein()
    assert value_at(with_setting(study, key, text), path_of(study, key)) == value
    assert study == klein()


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("strategy.bil_share", "1", "did you mean strategy.bill_share?"),
        ("bill_share", "1", "did you mean strategy.bill_share?"),
        ("", "1", "there is no such input"),
        ("strategy", "1", "there is no such input"),
        ("strategy.purchases.2.term", "1Y", "there is no such input"),
        ("strategy.bill_share", "20", "must be at most 100%, not 2000%. Did you mean 20%?"),
        ("expenses.investment", "12", "Did you mean 12 bp?"),
        ("strategy.bill_share", "0,2", '"0,2" is not a number'),
        ("strategy.bill_share", "", "is not a number"),
        ("run.scenarios", "1.5", "must be a whole number"),
        ("strategy.purchases.1.term", "5", "is not a tenor"),
        ("accounting.taxed", "perhaps", "must be yes or no"),
        ("assets.holdings.GNMA.maturity", "none", "needs a maturity date"),
        ("assets.holdings.GNMA.maturity", "0", "must be a date"),
        ("behaviour.lapse", "5% +", "Lapse rate (behaviour.lapse): a number or name is missing"),
    ],
)
def test_a_bad_setting_is_refused_with_the_reason(key, text, message):
    with pytest.raises(InputError) as caught:
        with_setting(klein(), key, text)
    assert message in str(caught.value)


def test_every_input_is_reached_by_its_key():
    for study in (klein(), random_study(1)):
        for path in leaves(study, 20):
            assert path_of(study, key_of(study, path)) == path


def test_a_name_that_two_rows_share_is_refused():
    study = plain_study(holdings=[{"holding_id": "Bank", "kind": "cash", "par": 1.0}] * 2)
    with pytest.raises(InputError, match=r"rows 1 and 2 .* by its number"):
        with_setting(study, "assets.holdings.Bank.par", "5")
    path = ("assets", "holdings", 1, "par")
    assert path_of(study, key_of(study, path)) == path


def test_a_case_cannot_override_what_all_cases_share():
    study = klein()
    case = revised(study.cases[0], overrides=[{"key": "run.seed", "value": "2"}])
    with pytest.raises(InputError, match="is the same for every case"):
        as_in_case(study, case)


CARVM = {"reserve": "carvm", "valuation_rates": [{"issue_year": 2020, "rate": 0.03}]}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"policy": {"account_value": 0.0}}, "no policies with any value"),
        ({"policy": {"product": "MYGA"}}, 'row 1 > Product: there is no product "MYGA"'),
        ({"policy": {"issue_date": "2026-01-01"}}, "is after the valuation date"),
        (
            {"mortality": {"basis": "soa"}},
            "Sex: is needed for the mortality table\nCompany > Policies, row 1",
        ),
        ({"behaviour": {"lapse": "age%"}}, "is needed for a formula that uses age"),
        ({"accounting": {"reserve": "carvm"}}, "CARVM needs at least one valuation rate"),
        ({"accounting": CARVM, "policy": {"issue_date": "2019-05-01"}}, "issued in 2019"),
        ({"accounting": CARVM, "product": {"minimum_rate": 0.04}}, "give it a maturity age"),
        ({"holdings": [{"par": 1.0, "maturity": "2025-12-31"}]}, "mature after the valuation date"),
        ({"holdings": [{"par": 1.0, "maturity": "2030-12-31", "rating": "Z"}]}, 'no rating "Z"'),
        *(
            ({"holdings": [{"par": par, "book_value": 1e6, "maturity": "2030-12-31"}]}, "Par: is $")
            for par in (0.0, 1000.0)
        ),
        ({"strategy": {"purchases": [{"share": 0.9}]}}, "add up to 90%, not 100%"),
        ({"assets": {"ratings": [{"name": "A"}, {"name": "a "}]}}, "repeats row 1"),
    ],
)
def test_inputs_that_do_not_fit_together_are_named_before_a_run(parts, message):
    with pytest.raises(InputError) as caught:
        check(plain_study(**parts))
    assert message in str(caught.value)
