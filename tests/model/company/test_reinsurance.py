"""Quota shares, against arithmetic that needs no projection."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.durations import durations
from ballast.model.analyses.why_it_fails import sources_of_surplus
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import Role
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.reports.statements import reinsurance_tables
from ballast.model.runs.opening import opening
from ballast.model.runs.run import run_study
from ballast.model.study.editing import edited
from ballast.model.study.model_points import policies_by_model_point
from tests.model.companies import books_of, changed, plain_study, random_study
from tests.model.parts import reinsurance

ANNUAL = {"quotation": "annual"}


def ceding(study, **terms):
    names = "; ".join(product.name for product in study.company.products)
    return revised(study, reinsurance={"treaties": [{"name": "QS", "products": names, **terms}]})


def textbook():
    """The reserve goes from 1,000 to 980, with benefits of 60, interest of 50 and expenses of 2."""
    return plain_study(
        policy={"account_value": 1000.0, "credited_rate": 0.04},
        holdings=[{"kind": "cash", "par": 1000.0}],
        yields=0.05, curve=ANNUAL, behaviour={"lapse": "60 / 1040"}, expenses={"per_policy": 2.0},
    )  # fmt: skip


@pytest.mark.parametrize("basis", ["modco", "funds withheld"])
def test_half_of_a_gain_of_eight_is_paid_away(basis):
    gross = books_of(textbook())
    assert gross.flows.net_income[0, 0] == pytest.approx(8)
    net = books_of(ceding(textbook(), basis=basis, share=0.5, allowance_per_policy=2.0))
    assert net.flows.total(Role.REINSURANCE)[0, 0] == pytest.approx(-4)
    assert net.balances["book_surplus"][:2, 0] == pytest.approx([0, 4])
    assert net.balances["funds_withheld"][1, 0] == pytest.approx(490 * (basis != "modco"))
    (table,) = reinsurance_tables(net, 0)
    assert dict(zip(table.columns[0], table.columns[2], strict=True))[
        "Reserve, net"
    ] == pytest.approx(490)
    assert not reinsurance_tables(gross, 0)


@pytest.mark.parametrize("seed", range(4))
def test_coinsuring_part_of_a_block_leaves_the_rest_of_it(seed):
    """Without expenses or an opening IMR, which are not ceded, everything is in proportion."""
    whole = changed(random_study(seed), expenses__per_policy=0, expenses__of_account_value=0)
    whole = changed(whole, accounting__opening_imr=0, assets__initial_assets=5e6)
    part = changed(ceding(whole, share=0.4), assets__initial_assets=3e6)
    gross, net = (run_study(each, threads=1).cases[0] for each in (whole, part))
    assert net.opening_reserve == pytest.approx(0.6 * gross.opening_reserve)
    for name in ("surplus", "lowest_book_surplus", "scenario_reserve", "c3_score"):
        assert getattr(net.outcomes, name) == pytest.approx(0.6 * getattr(gross.outcomes, name)), (
            name
        )
    assert opening(part) == opening(whole)


def test_with_all_ceded_and_withheld_a_fall_in_the_assets_is_the_reinsurers():
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.04, "maturity": datetime.date(2045, 12, 31)}
    study = plain_study(holdings=[bond], shifts=(0.0, 0.03), years=3, curve=ANNUAL)
    assert books_of(study).balances["market_surplus"][-1, 0] < -15
    net = books_of(ceding(study, basis="modco", share=1.0))
    assert net.balances["market_surplus"][-1, 0] == pytest.approx(0, abs=1e-9)
    fixed = books_of(ceding(study, basis="funds withheld", share=1.0, interest_rate=0.04))
    assert fixed.balances["market_surplus"][-1, 0] < -25


def test_recapture_at_the_reserve_makes_no_gain():
    study = ceding(textbook(), share=0.5, recapture_date=datetime.date(2026, 8, 1))
    books, kept = books_of(study), books_of(ceding(textbook(), share=0.5))
    assert books.flows["recaptured"][:2, 0] == pytest.approx([490, 0])
    assert books.balances["ceded_reserve"][:3, 0] == pytest.approx([500, 0, 0])
    assert books.flows.net_income[0] == pytest.approx(kept.flows.net_income[0])


def test_gross_results_say_that_they_are():
    gross = changed(ceding(textbook()), reinsurance__net="no")
    assert books_of(gross).flows.net_income[0, 0] == pytest.approx(8)
    assert "Results are gross" in " ".join(CompanyModel(gross).warnings)


def test_a_treaty_that_covers_nothing_is_warned_of():
    study = ceding(textbook(), issued_to=datetime.date(2000, 1, 1))
    assert 'Treaty "QS" covers no policy' in " ".join(CompanyModel(study).warnings)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"products": "Annuity, MYGA9"}, r'row 1 \(QS\) > Products: there is no product "MYGA9"'),
        ({"products": " "}, "must name at least one of Annuity"),
        ({"interest_rate": 0.04}, "no assets are withheld"),
        ({"recapture_date": datetime.date(2025, 12, 31)}, "is not after the valuation date"),
        ({"issued_from": "2020-01-01", "issued_to": "2019-01-01"}, "is before the first date"),
    ],
)
def test_a_wrong_treaty_is_refused_by_its_row(terms, message):
    with pytest.raises(InputError, match=message):
        CompanyModel(ceding(textbook(), **terms))


def test_no_more_than_the_whole_of_a_policy_is_ceded():
    def two(second_from):
        first = {"name": "One", "products": "Annuity", "share": 0.6, "issued_to": "2020-12-31"}
        second = {"name": "Two", "products": "annuity", "share": 0.6, "issued_from": second_from}
        return revised(textbook(), reinsurance={"treaties": [first, second]})

    assert CompanyModel(two("2021-01-01")).opening_reserve == pytest.approx(400)
    with pytest.raises(InputError, match='"One" and "Two" cede 120%'):
        CompanyModel(two("2020-12-31"))


def test_a_treaty_follows_a_product_that_is_renamed_even_with_a_comma():
    study = edited(ceding(textbook()), ("company", "products", 0, "name"), "MYGA, 5 years")
    assert study.reinsurance.treaties[0].products == "MYGA, 5 years"
    assert CompanyModel(study).opening_reserve == pytest.approx(500)


def test_a_model_point_is_wholly_in_a_treaty_or_out_of_it():
    policies = [{"account_value": 100.0, "issue_date": f"2025-11-{day}"} for day in (10, 11, 12)]
    study = revised(textbook(), company=revised(textbook().company, policies=policies))
    assert len(policies_by_model_point(study)) == 1
    assert [
        len(each) for each in policies_by_model_point(ceding(study, issued_to="2025-11-11"))
    ] == [2, 1]


def test_the_sources_of_surplus_add_up_and_durations_are_net():
    (study,) = reinsurance.reference()
    books = books_of(study, 2)
    sources = sources_of_surplus(books, 4)
    assert sum(sources.values()) == pytest.approx(books.balances["market_surplus"][-1])
    assert np.abs(sources["Reinsurance"]).min() > 1000

    plain = plain_study(policy={"credited_rate": 0.03}, behaviour={"lapse": "10%"})
    gross, net = (durations(CompanyModel(x), 0.001, 0, SILENT) for x in (plain, ceding(plain)))
    assert net.values[1] == pytest.approx(gross.values[1] / 2)
