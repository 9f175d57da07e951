"""Formula reserves by policy, net of treaties."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.projection.formula_reserves import formula_reserves
from tests.model.liabilities.indexed.studies import RIDER, dying_at, indexed_study


def test_a_riders_own_share_is_ceded_only_by_the_policies_that_have_the_rider():
    """Under CARVM the other policy's reserve is above its account value too, by the year's option."""
    table = dying_at(95)
    accounting = {
        "reserve": "carvm",
        "valuation_rates": [{"issue_year": 2000, "rate": 0.01}],
        "valuation_mortality": table,
    }
    study = indexed_study(RIDER, {"benefit_base": 200.0}, accounting=accounting, mortality=table)
    (with_rider,) = study.company.policies
    policies = [with_rider, revised(with_rider, benefit_base=0.0)]
    treaty = {"name": "A", "products": "Annuity", "share": 0.25, "rider_share": 0.75}
    study = revised(
        study, company=revised(study.company, policies=policies), reinsurance={"treaties": [treaty]}
    )
    found, account = formula_reserves(study), with_rider.account_value
    first, second = found.gross
    assert first > second > account
    assert found.net == pytest.approx([0.75 * account + 0.25 * (first - account), 0.75 * second])
