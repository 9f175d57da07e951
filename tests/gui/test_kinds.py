"""Tables whose rows are of several kinds, and kinds that are registered from outside."""

import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from ballast.gui.views.products import ProductForm
from ballast.model.runs.run import run_study
from tests.model.companies import klein as klein_with
from tests.model.runs.runs import assert_same_numbers
from tests.toys import registered, with_toys

HOLDINGS, POLICIES = "assets.holdings", "company.policies"


@pytest.fixture
def toys():
    """Ask for it before `user`, so that the window closes while they are still registered."""
    with registered():
        yield


@pytest.fixture
def holdings(klein):
    """A mortgage pool, a bill, cash and a callable bond."""
    klein.go("Assets", "Holdings")
    cells = "Bank\tCash\t500\nNote\tBond\t900\t8%\t2005-06-30\t910\t\tA\t2\t1998-06-30\t102\n"
    klein.paste(HOLDINGS, 2, "Holding", cells)
    return klein


def usable(user, key, row):
    """The columns of the row's cells that can be edited. The others must be blank and greyed."""
    found = []
    for title in user.columns(key):
        cell = user.cell(key, row, title)
        if cell.flags() & Qt.ItemFlag.ItemIsEditable:
            found.append(title)
        else:
            assert cell.data() == ""
            assert cell.data(Qt.ItemDataRole.BackgroundRole) is not None
    return found


def test_a_row_has_only_the_cells_of_its_class(holdings):
    assert usable(holdings, HOLDINGS, 2) == ["Holding", "Class", "Par"]
    assert set(holdings.columns(HOLDINGS)) - set(usable(holdings, HOLDINGS, 3)) == {"Pool factor"}
    before = holdings.study
    holdings.type_in_cell(HOLDINGS, 2, "Call price", "105")
    assert holdings.study == before


def test_the_cells_follow_a_change_of_class(holdings):
    before = holdings.study
    holdings.choose_in_cell(HOLDINGS, 3, "Class", "Equities")
    assert usable(holdings, HOLDINGS, 3) == ["Holding", "Class", "Par"]
    assert dict(holdings.study.assets.holdings[3]) == {
        "holding_id": "Note", "kind": "equity", "par": 900, "segment": "",
    }  # fmt: skip
    holdings.keys("Ctrl+Z")
    assert holdings.study == before
    holdings.choose_in_cell(HOLDINGS, 2, "Class", "Bill")
    assert "a bill needs a maturity date" in holdings.reads()
    holdings.type_in_cell(HOLDINGS, 2, "Maturity", "1991-06-30")
    bill = holdings.study.assets.holdings[2]
    assert (bill.kind, bill.par, bill.maturity) == ("bill", 500, datetime.date(1991, 6, 30))


def test_a_new_row_forgets_what_its_class_then_has_no_cell_for(holdings):
    holdings.type_in_cell(HOLDINGS, 4, "Coupon", "5")
    holdings.type_in_cell(HOLDINGS, 4, "Par", "70")
    holdings.choose_in_cell(HOLDINGS, 4, "Class", "Equities")
    assert holdings.study.assets.holdings[4].kind == "equity"


def test_one_value_passes_over_greyed_cells_but_a_block_is_refused(holdings):
    holdings.select(HOLDINGS, 0, "First call", down_to=4)
    QApplication.clipboard().setText("1999-06-30")
    holdings.keys("Ctrl+V")
    dates = [each.value_of("call_date") for each in holdings.study.assets.holdings]
    assert dates == [None, None, None, datetime.date(1999, 6, 30)]
    holdings.paste(HOLDINGS, 2, "First call", "2000-06-30\n2000-06-30\n")
    assert 'Row 3: "First call" does not apply to Cash' in holdings.told[-1]


def test_rows_are_sorted_found_and_added_up_whatever_their_class(holdings):
    def sorted_by(title, way):
        view = holdings.select(HOLDINGS, 0, title).view
        next(a for a in view.findChildren(QAction) if way in a.text().replace("&", "")).trigger()
        return [each.holding_id for each in holdings.study.assets.holdings]

    assert sorted_by("Maturity", "descending") == ["GNMA", "Note", "Treasury bill", "Bank"]
    assert sorted_by("Class", "ascending") == ["Treasury bill", "Note", "Bank", "GNMA"]
    table = holdings.field(HOLDINGS)
    table.finder.setText("gnma")
    table.finder.returnPressed.emit()
    assert table.view.currentIndex().row() == 3
    holdings.wait()
    assert "Par: $10,001,400" in holdings.reads()
    assert "Book value (par where blank): $10,001,410" in holdings.reads()


def test_toys_are_set_up_and_run_in_the_window(toys, user, tmp_path):
    study = klein_with(run__scenarios=20, run__solve="no")
    user.open(study, tmp_path / "a.ballast")
    user.go("Company", "Products")
    user.press("Add", "Cancel")
    assert user.study == study
    user.press("Add", "Annuity certain")
    assert user.seen(ProductForm)[0].titles() == ["Terms"]
    assert "Surrender charges" not in user.reads()
    user.type("company.products.1.name", "Payout")
    user.type("company.products.1.discount_rate", "5")

    user.go("Company", "Policies")
    user.type_in_cell(POLICIES, 1, "Product", "Payout")
    own = {"Policy": "C1", "Policies": "2", "Instalment": "50k", "Instalments left": "15"}
    assert set(usable(user, POLICIES, 1)) == {"Product", *own}
    assert "Instalment" not in usable(user, POLICIES, 0)
    for title, text in own.items():
        user.type_in_cell(POLICIES, 1, title, text)
    user.wait()
    assert "Yearly instalments: $100,000" in user.reads()

    user.go("Assets", "Holdings")
    user.choose_in_cell(HOLDINGS, 2, "Class", "Toy swap")
    own = {"Holding": "S1", "Par": "1m", "Fixed rate": "3", "Swap years": "12"}
    assert set(usable(user, HOLDINGS, 2)) == {"Class", *own}
    for title, text in own.items():
        user.type_in_cell(HOLDINGS, 2, title, text)

    assert user.study == with_toys(study)
    user.run()
    assert_same_numbers(user.result, run_study(with_toys(study)))
    assert sum(1 for _ in user.every_tab()) > 3  # each tab of results opens


def test_the_form_follows_the_kind_of_the_product_in_view(toys, user, tmp_path):
    user.open(with_toys(klein_with()), tmp_path / "a.ballast")
    user.go("Company", "Products")
    user.press("Open the product's form")
    user.go("Company", "Products", "Accounting")
    user.press("Remove")
    user.wait()
    assert "Discount rate" in user.reads()
    user.keys("Ctrl+Z")
    user.wait()
    assert "Product's own reserve basis" in user.reads()


def test_a_table_with_toys_comes_back_whole_through_the_clipboard(toys, user, tmp_path):
    user.open(with_toys(klein_with()), tmp_path / "a.ballast")
    user.go("Company", "Policies")
    user.press("Copy")
    user.field(POLICIES).view.selectAll()
    user.press("Delete rows")
    assert user.study.company.policies == ()
    user.press("Paste")
    assert user.study == with_toys(klein_with())
