"""What the analyses say of segments, and of products that have their own assumptions."""

from ballast.model.analyses.differences import study_differences
from ballast.model.analyses.risk_drivers import driver_of
from ballast.model.core.validating import revised
from ballast.model.study.editing import edited
from tests.model.companies import changed, klein


def listed(before, after):
    return {place: (old, new) for place, old, new in study_differences(before, after)}


def test_with_one_segment_its_changes_are_the_companys():
    after = klein(strategy__bill_share="30%", accounting__opening_imr=500)
    assert listed(klein(), after) == {
        "Strategy > Keep in Treasury bills": ("20%", "30%"),
        "Accounting > Opening IMR": ("$0", "$500"),
    }


def test_a_split_lists_what_moved_and_how_the_new_segment_differs():
    one = klein()
    two = edited(one, ("segments",), (*one.segments, revised(one.segments[0], name="New")))
    two = changed(
        two,
        assets__holdings__GNMA__segment="New",
        segments__New__strategy__bill_share="30%",
        company__products__SPDA__mortality__multiple="80%",
    )
    assert listed(one, two) == {
        "Assets > Holdings > GNMA > Segment": ("Main", "New"),
        "Segments > New": ("absent", "added"),
        "Segments > New > Strategy > Keep in Treasury bills": ("20%", "30%"),
        "Company > Products > SPDA > Product's own mortality": ("the company's", "given"),
        "Company > Products > SPDA > Product's own mortality > Share of the table": ("100%", "80%"),
    }


def test_varying_the_companys_value_spares_a_products_own_and_says_so():
    study = klein(company__products__SPDA__expense_per_policy=40)
    driver = driver_of(study, "expenses.per_policy")
    assert "these runs do not" in driver.command_line_key
    assert driver.label.endswith("(the company's)")
    assert driver_of(klein(), "expenses.per_policy").command_line_key == "expenses.per_policy"
