"""The form of an indexed annuity."""

from tests.model.liabilities.indexed.studies import dying_at, indexed_study

PRODUCT = "company.products.0"


def test_a_rider_is_entered_and_run(user, tmp_path):
    user.open(indexed_study(mortality=dying_at(100)), tmp_path / "a.ballast")
    user.go("Company", "Products")
    assert "Rider charge" not in user.reads()
    user.field(f"{PRODUCT}.rider").editor.click()
    user.wait()
    user.type(f"{PRODUCT}.rider_charge", "1.5")
    user.paste(f"{PRODUCT}.payout_factors", 0, "From age", "60\t5%\n70\t6%\n")
    user.wait()
    user.run()
    assert user.study.company.products[0].payout_factor(72, joint=False) == 0.06
    assert user.result.cases[0].books.flows["rider_charges"][0, 0] == 1.5
