"""The audit workbook of segments, of products' own assumptions, and of kinds with no formulas."""

from dataclasses import replace

import pytest

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.core.validating import revised
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.runs import audit_extent
from tests import libreoffice, toys
from tests.model.assets.test_accrual_and_overdrafts import with_both
from tests.model.companies import changed, in_two_segments, klein, plain_study, random_study
from tests.model.reports.audit.notes import NOTES
from tests.model.reports.audit.workbooks import (
    Book,
    audit_of,
    edit,
    engine_surplus,
    recalculated,
    with_holdings,
    with_paths,
    with_purchases,
    without_values,
    write,
)
from tests.test_new_kinds import (
    Receiving,
    Switching,
    SwitchingPolicy,
    SwitchingProduct,
    kind_of,
)
from tests.toys import TOY_PARTS, registered, with_toys

NOTE = {"holding_id": "N1", "kind": "toy note", "par": 2e6}
OWN = {
    "competitor": "TREASURY(1) + 1.5%",
    "crediting": "MAX(earned - 0.7%, competitor - 1.1%)",
    "lapse": "4% + 2 * MAX(competitor - credited, 0)",
    "expense_per_policy": 150.0,
    "expense_inflation": 0.06,
    "expense_on_account_value": 0.003,
    "reserve": "carvm",
    "valuation_rates": [{"issue_year": 1980, "rate": 0.03}],
    "mortality": {
        "basis": "own",
        "multiple": 0.8,
        "rates": [{"sex": "F", "age": age, "rate": age / 2000} for age in range(70, 86)],
    },
}


@pytest.fixture(scope="module", autouse=True)
def kinds():
    with registered(assets=(toys.SWAPS, NOTES)):
        yield


@pytest.fixture
def as_a_large_block(monkeypatch):
    monkeypatch.setattr(audit_extent, "MOST_ROWS_IN_FULL", 0)


def short_klein(**settings):
    """Cash comes in for two years. Then rates jump, policies lapse, and there is a shortfall."""
    lapse = "IF(year > 2, 45%, 2%)"
    study = klein(
        company__horizon_years=6, accounting__taxed=True, behaviour__lapse=lapse, **settings
    )
    return with_paths(study, [0, 0, -0.01, 0.06, 0.07, 0.03])


def two_segments():
    seller = short_klein(
        strategy__shortfall="sell", strategy__bill_share=0.05, accounting__opening_imr=2e5,
        assets__initial_assets=14e6, assets__holdings__GNMA__coupon=0.07,
    )  # fmt: skip
    seller = with_purchases(seller, {"kind": "bond", "term": 36, "rating": "Treasury"})
    return in_two_segments(short_klein(), seller)


def own_product():
    study = short_klein(expenses__per_policy=20)
    company = study.company
    product = revised(company.products[0], name="Own", **OWN)
    first = revised(company.policies[0], product=company.products[0].name)
    policy = revised(first, policy_id="O1", product="Own", count=100.0, issue_age=72, sex="F")
    both = revised(company, products=(*company.products, product), policies=(first, policy))
    return revised(study, company=both)


def with_notes(study, note=NOTE):
    mix = {"kind": "toy note", "term": 48, "share": 0.4}, {"kind": "bond", "term": 36, "share": 0.6}
    return with_purchases(with_holdings(study, note), *mix)


def all_toys(**settings):
    study = short_klein(**{"strategy__shortfall": "sell"} | settings)
    return with_notes(with_toys(changed(study, company__policies__1__product="SPDA")))


# The workbook's name, its new value, and the study's key that means the same.
SEGMENT_CHANGES = {
    "initial_assets": (26e6, "assets.initial_assets"),
    "segment_first_initial_assets": (9e6, "segments.First.initial_assets"),
    "segment_second_opening_imr": (-1e5, "segments.Second.opening_imr"),
    "segment_second_bill_share": (0.3, "segments.Second.strategy.bill_share"),
    "segment_first_borrowing_spread": (0.03, "segments.First.strategy.borrowing_spread"),
    "tax_rate": (0.3, "accounting.tax_rate"),
}
OWN_CHANGES = {
    "product_own_expense_per_policy": (400, "expense_per_policy", 400),
    "product_own_expense_inflation": (0.1, "expense_inflation", 0.1),
    "product_own_expense_on_account_value": (0.01, "expense_on_account_value", 0.01),
    "product_own_mortality_multiple": (1.5, "mortality.multiple", 1.5),
    "product_own_valuation_rate_1980": (0.02, "valuation_rates.1.rate", 0.02),
    "product_own_competitor_1": (0.025, "competitor", "TREASURY(1) + 2.5%"),
    "product_own_crediting_2": (0.02, "crediting", "MAX(earned - 0.7%, competitor - 2%)"),
    "product_own_lapse_1": (0.09, "lapse", "9% + 2 * MAX(competitor - credited, 0)"),
}
STUDIES = {
    "US day count and an overdraft": lambda: with_both(6),
    "segments": two_segments,
    "own": own_product,
    "toys": all_toys,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Every workbook as it was written, and in `after` as LibreOffice recalculated it."""
    folder = tmp_path_factory.mktemp("audit")
    before = folder / "before"
    before.mkdir()
    for name, study in STUDIES.items():
        write(folder / f"{name}.xlsx", study())
        without_values(folder / f"{name}.xlsx", before / f"{name}.xlsx")
    for name, changes in (("segments", SEGMENT_CHANGES), ("own", OWN_CHANGES)):
        values = {name: value for name, (value, *_) in changes.items()}
        edit(folder / f"{name}.xlsx", before / f"{name} again.xlsx", values)
    libreoffice.recalculate(before.iterdir(), folder / "after")
    return folder


@pytest.mark.parametrize("name", STUDIES)
def test_libreoffice_reaches_the_engines_surplus(folder, name):
    book = recalculated(folder, name)
    assert book["final_surplus"] == pytest.approx(engine_surplus(STUDIES[name]()), abs=1)
    assert book["largest_difference"] < 1


def test_each_segment_follows_its_own_strategy_and_the_company_is_their_sum(folder):
    book, label = recalculated(folder, "segments"), "Market-value surplus"
    first, second = (book.line(f"Segment {name}", label) for name in ("First", "Second"))
    assert first[-1] == pytest.approx(engine_surplus(short_klein()), abs=1)
    assert book.line("Company", f"{label} of the company") == pytest.approx(first + second)
    assert book.line("Segment First", "Loans").max() > 1e6
    assert book.line("Segment Second", "Loans").max() < 1
    assert book.line("Segment Second", "Balance of the IMR")[0] == 2e5
    assert (book["holding_gnma_first_coupon"], book["holding_gnma_second_coupon"]) == (0.095, 0.07)


def test_a_segments_inputs_are_live(folder):
    study = changed(two_segments(), **{key: value for value, key in SEGMENT_CHANGES.values()})
    book = recalculated(folder, "segments again")
    assert book["final_surplus"] == pytest.approx(engine_surplus(study), abs=1)
    assert book.line("Segment Second", "Balance of the IMR")[0] == -1e5


def test_a_products_own_assumptions_are_live_and_move_only_its_policies(folder):
    settings = {f"company.products.Own.{key}": value for _, key, value in OWN_CHANGES.values()}
    before, after = recalculated(folder, "own"), recalculated(folder, "own again")
    expected = engine_surplus(changed(own_product(), **settings))
    assert after["final_surplus"] == pytest.approx(expected, abs=1)
    assert after.line("Policy O1", "Expenses")[0] > 400 * 100
    other = next(name for name in after.sheets if name.startswith("Policy") and "O1" not in name)
    assert after.line(other, "Expenses")[0] == before.line(other, "Expenses")[0]


def test_kinds_with_no_formulas_show_the_engines_values_and_say_so(folder):
    book = recalculated(folder, "toys")
    titles = ["Policy C1", "Holding S1", "Holding N1", "New toy notes (purchase 1)"]
    for title in titles:
        assert "Ballast's values: not live" in str(book.sheets[title])
    assert f"Not live: {'; '.join(titles)}." in str(book.sheets["Summary"])
    assert book.line("Company", "Instalments").tolist() == [1e5] * 6
    assert not book.line("Policy C1", "Cash value").any()
    assert book.line("Policy C1", "Value at the horizon")[-1] > 5e5
    assert book.line("Holding S1", "Market value").max() < 0
    for label in ("Bought", "Sold, at market value", "Its gains released from the IMR"):
        assert abs(book.line(titles[-1], label)).max() > 100
    assert "segment" not in str([book.sheets, book.names]).lower()


def only_toys():
    company = {"products": [TOY_PARTS["product"]], "policies": [TOY_PARTS["policy"]]}
    return plain_study(company=company, holdings=[NOTE, TOY_PARTS["holding"]])


def with_empty_segments():
    """One has policies and no holdings, one holdings and no policies, and one nothing."""
    study = two_segments()
    segments = (*study.segments[:1], {"name": "Second"}, {"name": "Surplus"}, {"name": "Closed"})
    holdings = [
        revised(each, segment=each.segment.replace("Second", "Surplus"))
        for each in study.assets.holdings
    ]
    return revised(study, segments=segments, assets=revised(study.assets, holdings=holdings))


AWKWARD = {
    "own": own_product,
    "segments": lambda: changed(two_segments(), assets__initial_assets=2e7),
    "set to the reserve": lambda: changed(
        two_segments(), segments__First__initial_assets="", assets__match_reserves="yes"
    ),
    "scaled to the reported reserve": lambda: changed(
        plain_study(policy={"account_value": 5e6, "reported_reserve": 5.1e6}),
        accounting__scale_to_reported="yes",
        accounting__opening_imr=1e5,
        assets__match_reserves="yes",
    ),
    "random segments": lambda: in_two_segments(random_study(6), random_study(6)),
    "empty segments": with_empty_segments,
    "toys in segments": lambda: changed(
        in_two_segments(all_toys(), own_product()), assets__initial_assets=3e7
    ),
    "quarterly": lambda: changed(all_toys(company__step="quarterly"), company__horizon_years=4),
    "shortest first": lambda: all_toys(strategy__sale_order="shortest first"),
    "least loss first": lambda: all_toys(strategy__sale_order="least loss first"),
    "limit": lambda: all_toys(strategy__shortfall="borrow", strategy__borrowing_limit="5%"),
    "run out": lambda: all_toys(assets__initial_assets=2e6),
    "owed": lambda: with_notes(
        short_klein(strategy__shortfall="sell"), NOTE | {"multiple": -3.0, "note_steps": 9}
    ),
    "owed more than the rest is worth": lambda: plain_study(
        policy={"account_value": 5e6},
        behaviour={"lapse": "50%"},
        holdings=[
            {"kind": "cash", "par": 2e6},
            {"kind": "equity", "par": 1e6},
            NOTE | {"multiple": -1.0},
        ],
    ),
    "only toys": only_toys,
    "only toys bought": lambda: with_purchases(only_toys(), {"kind": "toy note", "term": 24}),
    "nothing scales": lambda: changed(
        only_toys(), assets__holdings__N1__par=0, segments__1__initial_assets=1e6
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_companies_agree_on_every_date(name):
    study = AWKWARD[name]()
    audit = audit_of(study)
    assert "too large" not in audit.what_is_live
    assert audit.largest_difference < 0.05
    assert audit.surplus == pytest.approx(engine_surplus(study), abs=0.05)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_companies_agree_as_large_blocks(as_a_large_block, name):
    audit = audit_of(AWKWARD[name]())
    assert "can be shown in full" in audit.what_is_live
    assert audit.largest_difference < 0.05


def test_a_large_block_shows_the_values_of_the_rows_chosen(as_a_large_block):
    audit = audit_of(all_toys(), policy="C1", holding="S1")
    assert audit.what_is_live.endswith("in place of formulas: Policy C1; Holding S1.")
    assert "in full," not in audit.sheets[0].blocks[1].note
    assert audit.largest_difference < 0.05


def test_an_asset_that_does_not_scale_is_borrowed_for(tmp_path):
    class Unscaled(toys.SwapModel):
        book_value = 1e5

        def open(self, scale):
            swaps = super().open(scale)
            swaps.book_value = lambda date: 1e5 * scale
            return swaps

    study = with_holdings(plain_study(assets={"initial_assets": 4e4}), TOY_PARTS["holding"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(ASSET_CLASSES, "toy swap", replace(toys.SWAPS, hold=Unscaled))
        assert write(tmp_path / "a.xlsx", study).largest_difference == 0
    book = Book(tmp_path / "a.xlsx")
    assert (book.line("Company", "Cash")[0], book.line("Company", "Loans")[0]) == (0, 6e4)
    assert "It does not scale" in str(book.sheets["Holding S1"])


def test_lives_that_pass_to_another_product_have_a_sheet(tmp_path):
    giver = kind_of("Switching", SwitchingProduct, SwitchingPolicy, Switching)
    taker = kind_of("Certain", toys.CertainProduct, toys.CertainPolicy, Receiving)
    company = {
        "products": [TOY_PARTS["product"], {"name": "Old", "kind": "switching"}],
        "policies": [TOY_PARTS["policy"] | {"kind": "switching", "product": "Old"}],
    }
    with registered([giver], []), pytest.MonkeyPatch.context() as patch:
        patch.setitem(LIABILITY_KINDS, "certain", taker)
        assert write(tmp_path / "a.xlsx", plain_study(company=company)).largest_difference == 0
    instalments = Book(tmp_path / "a.xlsx").line("Lives passed to Payout", "Instalments")
    assert instalments.tolist() == [0, 1e5, 1e5, 1e5, 1e5]
