from tests.gui.dialogs import within
from tests.model.imports.test_holdings import FILES

HOLDINGS = "assets.holdings"


def test_a_list_of_every_class_is_imported_and_a_loan_given_its_terms(user):
    user.press("myga-block")
    user.go("Assets", "Holdings")
    user.press("Import…", FILES / "statutory_holdings.csv", within(user, "Import"))
    user.type_in_cell(HOLDINGS, 4, "Amortisation term", "25Y")
    user.choose_in_cell(HOLDINGS, 4, "Prepayment penalty", "Fixed")
    user.type_in_cell(HOLDINGS, 4, "Penalty rate", "2")
    loan = user.study.assets.holdings[4]
    assert (loan.kind, loan.amortisation_term) == ("loan", 300)
    assert (loan.penalty, loan.penalty_rate) == ("fixed", 0.02)
    user.go("Assets", "Valuation")
    user.type("assets.balloon_extension", "18")
    assert user.study.assets.balloon_extension == 18
