"""Treaties, entered and explained through the window."""

import pytest

from tests.model.companies import changed, plain_study


def test_a_treaty_is_added_checked_run_and_removed(user, tmp_path):
    study = plain_study(policy={"credited_rate": 0.05}, behaviour={"lapse": "10%"})
    user.open(changed(study, run__solve="yes"), tmp_path / "ceded.ballast")
    user.go("Company", "Reinsurance")
    assert "has no treaties" in user.reads()
    assert not user.button("Remove").isEnabled()
    user.press("Add")
    user.type("reinsurance.treaties.0.share", "40")
    before = user.study
    user.type("reinsurance.treaties.0.products", "MYGA9")
    assert 'no product "MYGA9"' in user.reads()
    assert user.study == before
    user.type("reinsurance.treaties.0.products", "annuity")
    user.run()
    assert user.result.cases[0].opening_reserve == pytest.approx(60)

    user.go("Explain")
    EXPLAIN
    user.go("Company", "Reinsurance")
    user.press("Remove")
    assert "has no treaties" in user.reads()
    user.keys("Ctrl+Z")
    assert user.study.reinsurance.treaties[0].share == 0.4
    assert user.field("reinsurance.treaties.0.share")
