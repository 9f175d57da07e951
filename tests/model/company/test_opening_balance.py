"""Initial assets that are set to the reserve plus IMR and AVR."""

import numpy as np
import pytest

from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.study.paths import is_shown
from tests.model.companies import books_of, changed, in_two_segments, plain_study
from tests.model.validation.reference_companies import study_of


def matched(study, **settings):
    return changed(
        study, **{"assets__initial_assets": "", "assets__match_reserves": "yes"} | settings
    )


def with_cash(amount):
    return plain_study(holdings=[{"kind": "cash", "par": amount}])


@pytest.mark.parametrize(
    ("imr", "deferred", "admitted", "assets"),
    [(7, "yes", "no", 109), (-8, "yes", "yes", 94), (-7, "yes", "no", 102), (7, "no", "no", 102)],
)
def test_the_assets_are_the_reserve_the_imr_that_counts_and_the_avr(
    imr, deferred, admitted, assets
):
    study = matched(
        with_cash(100.0), accounting__opening_imr=imr, accounting__imr=deferred,
        accounting__negative_imr=admitted, accounting__opening_avr=2,
    )  # fmt: skip
    model = CompanyModel(study)
    assert model.initial_assets == assets
    assert books_of(study).balances["book_surplus"][0, 0] == pytest.approx(0, abs=1e-12)
    assert model.opening.surplus == 0
    notes = " ".join(model.opening.notes())
    assert f"multiplied by {assets / 100:.4f}" in notes
    assert ("negative IMR of $7 is not admitted" in notes) == (imr < 0 and admitted == "no")
    assert any("multiplied" in each for each in model.warnings) == (abs(assets - 100) > 5)


@pytest.mark.parametrize(
    "name", ["indexed", "investment-reserves", "outside", "payouts", "reinsurance"]
)
def test_every_kind_of_company_opens_with_no_surplus(name):
    as_given = study_of(name)
    for study in (as_given, matched(as_given)):
        model, opening = CompanyModel(study), books_of(study).balances["book_surplus"][0, 0]
        assert opening == pytest.approx(model.opening.surplus, abs=1e-6)
        assert (model.opening.surplus == 0) == (study is not as_given)


def test_each_segment_is_matched_unless_it_has_an_amount_of_its_own():
    study = matched(
        in_two_segments(with_cash(300.0), with_cash(50.0)), segments__First__opening_imr=20
    )
    assert [(x.assets, x.multiple) for x in CompanyModel(study).opening.segments] == [
        pytest.approx((120, 0.4)), pytest.approx((100, 2)),
    ]  # fmt: skip
    own = CompanyModel(changed(study, segments__Second__initial_assets=130)).opening
    assert [(x.surplus, x.matched) for x in own.segments] == [(0, True), (pytest.approx(30), False)]


def test_a_segment_with_no_policies_starts_with_nothing_and_one_with_no_holdings_with_cash():
    study = matched(in_two_segments(with_cash(300.0), with_cash(50.0)))
    study = revised(
        study,
        company=revised(study.company, policies=study.company.policies[:1]),
        assets=revised(study.assets, holdings=study.assets.holdings[1:]),
    )
    first, second = books_of(study).segments.values()
    assert first.balances["cash"][0, 0] == 100
    assert not second.balances["book_surplus"].any()
    words = " ".join(CompanyModel(study).warnings)
    assert "First: There are no holdings to scale" in words
    assert "Second: The holdings of $50 are multiplied by 0.0000" in words


def test_an_amount_takes_its_place_and_is_shared_as_required_assets_are():
    study = matched(in_two_segments(with_cash(300.0), with_cash(50.0)))
    given = changed(study, assets__initial_assets=260)
    opening = CompanyModel(given).opening
    assert [each.assets for each in opening.segments] == [130, 130]
    assert (opening.surplus, list(opening.notes())) == (60, [])
    inputs = [("assets", "match_reserves"), ("assets", "initial_assets")]
    assert [is_shown(study, each) for each in inputs] == [True, False]
    assert [is_shown(given, each) for each in inputs] == [False, True]


def test_a_stress_that_moves_the_reserve_starts_with_the_same_holdings():
    study = matched(study_of("indexed"), accounting__reserve="carvm")
    base, stressed = CompanyModel(study), CompanyModel(changed(study, stress__curve="300bp"))
    assert abs(stressed.opening_reserve / base.opening_reserve - 1) > 1e-4
    again = CompanyModel(stressed.study, itemised=Itemised(products=True))
    multiples = [each.opening.segments[0].multiple for each in (base, stressed, again)]
    np.testing.assert_allclose(multiples, multiples[0], rtol=1e-12)
