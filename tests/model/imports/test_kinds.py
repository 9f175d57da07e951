"""Kinds that are registered from outside the package are imported, alone or among the others."""

import datetime
from dataclasses import replace
from typing import Literal

import pytest

from ballast.model.assets.base import AssetClass
from ballast.model.assets.holdings import Holding, Security, asset_class
from ballast.model.core.errors import InputError
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.files.extract import ImportRules
from ballast.model.files.fields import Field
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.class_labels import class_of
from ballast.model.imports.importer import Importer, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.templates import write_template
from ballast.model.study.storage import load_example
from tests.toys import ANNUITIES_CERTAIN, SWAPS, SwapModel, registered, with_toys

KLEIN = load_example("klein-1993")
POLICIES = "Policy,Plan,AV,Sex,Instalment,instalments_left\nD1,SPDA,1000,F,,\nC1,payout,,,70,15\n"
HOLDINGS = (
    "CUSIP,Class,Par,Coupon,Maturity,Price,Rating,Fixed rate,Swap years\n"
    "B1,Corporate,200,8,1999-06-30,99,Baa2,,\nS1,Toy Swap,5000,,,,,3%,12\n"
)


@pytest.fixture
def study():
    with registered():
        yield with_toys(KLEIN)


def imported(study, table, text, mapping=None):
    return import_into(study, table, Pasted(text), mapping or ImportMapping())[1]


def bad_cells(study, table, text):
    with pytest.raises(BadRows) as raised:
        imported(study, table, text)
    return list(map(str, raised.value.problems))


def test_a_policy_is_of_its_products_kind(study):
    seen = imported(study, "policies", POLICIES)
    deferred, certain = seen.records
    assert (deferred.kind, deferred.account_value, deferred.sex) == ("deferred", 1000, "F")
    assert (certain.kind, certain.product, certain.instalment) == ("certain", "Payout", 70)
    assert list(map(str, seen.totals[2:])) == ["Account value: $1,000.00", "Instalment: $70.00"]
    assert not any("blank" in warning for warning in seen.warnings)


def test_nothing_is_held_against_a_row_until_its_product_is_chosen(study):
    text = "Plan,Instalment,Instalments left\nSPIA,70,15\n"
    seen = Importer(Pasted(text), "policies", study).preview()
    assert ([q.key for q in seen.questions], seen.problems, seen.missing) == (
        ["product:SPIA"],
        (),
        (),
    )
    seen = imported(study, "policies", text, ImportMapping().answered("product:SPIA", "Payout"))
    assert (seen.records[0].kind, seen.missing) == ("certain", ())


def test_a_model_points_total_is_divided_whatever_its_kind(study):
    text = "Plan,Lives,Total instalment,Instalments left\nPayout,4,100,15\n"
    assert imported(study, "policies", text).records[0].instalment == 25
    with pytest.raises(Question, match="--amounts each"):
        imported(study, "policies", text.replace("Total i", "I"))


def test_holdings_of_several_classes(study):
    bond, swap = imported(study, "holdings", HOLDINGS).records
    assert (bond.kind, bond.market_value, bond.rating) == ("bond", 198, "BBB")
    assert dict(swap) == {
        "holding_id": "S1", "kind": "toy swap", "par": 5000, "segment": "", "fixed_rate": 0.03,
        "swap_years": 12,
    }  # fmt: skip


def test_only_the_kinds_in_a_file_require_their_columns(study):
    swaps = "Class,Par,Fixed rate,Swap years\ntoy swap,5000,3%,12\n"
    assert imported(study, "holdings", swaps).warnings == ()
    with pytest.raises(InputError, match="--column swap_years=HEADING"):
        imported(study, "holdings", swaps.replace("Swap years", "Left"))
    with pytest.raises(InputError, match="recognised as maturity or coupon;"):
        imported(study, "holdings", swaps + "bond,1,,\n")
    assert bad_cells(study, "policies", POLICIES.replace(",70,", ",,")) == [
        'row 3, column "Instalment": must not be blank'
    ]


def test_a_value_in_another_kinds_column_is_reported(study):
    assert bad_cells(study, "policies", POLICIES.replace("payout,,", "payout,5,")) == [
        'row 3, column "AV": does not apply to Annuity certain: leave it blank'
    ]
    text = HOLDINGS.replace("5000,,,,", "5000,,,101,").replace("Baa2,,", "Baa2,,7")
    assert bad_cells(study, "holdings", text) == [
        'row 2, column "Swap years": does not apply to Bond: leave it blank',
        'row 3, column "Price": does not apply to Toy swap: leave it blank',
    ]


def test_a_constant_goes_to_the_rows_that_have_its_field(study):
    mapping = ImportMapping().with_constant("issue_age", "60")
    deferred, certain = imported(study, "policies", POLICIES, mapping).records
    assert (deferred.issue_age, certain.value_of("issue_age")) == (60, None)


def test_a_value_that_a_class_ignores_must_still_be_possible():
    text = "Class,Original face,Factor,Coupon,Maturity\nBond,100,85,5,1999-06-30\n"
    assert bad_cells(KLEIN, "holdings", text) == [
        'row 2, column "Factor": must be at most 1, not 85'
    ]
    assert imported(KLEIN, "holdings", text.replace("85", "0.85")).records[0].par == 85


def test_the_importer_forgets_a_kind_that_is_no_longer_registered():
    with registered():
        assert class_of("TOY_SWAP") == "toy swap"
    assert class_of("TOY_SWAP") is None
    assert "Swap years" in Importer(Pasted(HOLDINGS), "holdings", KLEIN).preview().unused


class Cap(Holding):
    kind: str = asset_class("toy cap")
    margin: float = entry(0.0, "Margin", Unit.BASIS_POINTS, "")
    reset: int = entry(3, "Resets every", Unit.TENOR, "")
    expiry: datetime.date | None = entry(None, "Expiry", Unit.DATE, "")
    sold: bool = entry(False, "Sold", Unit.FLAG, "")
    leg: Literal["pay", "get"] = entry(
        "pay", "Leg", Unit.CHOICE, "", choices={"pay": "Payer", "get": "Receiver"}
    )
    share: float = entry(1.0, "Share hedged", Unit.PERCENT, "", ge=0, le=1)
    cost: float = entry(0.0, "Nominal", Unit.MONEY, "A label that is also a heading for par.")


CAPS = AssetClass(Cap, "Rate cap", "Rate caps", SwapModel)
A_CAP = {
    "par": 9.0, "margin": 0.015, "reset": 6, "expiry": datetime.date(2010, 3, 31), "sold": True,
    "leg": "get", "share": 0.8, "cost": 2000.0,
}  # fmt: skip


@pytest.mark.parametrize("margin", ["150", "1.5%"])
def test_each_column_is_read_according_to_its_unit(margin):
    text = "Class,Par,Margin,Resets every,Expiry,Sold,Leg,Share hedged,Nominal\n"
    text += f'Rate cap,9,{margin},6M,3/31/10,Y,receiver,80%,"$2,000"\n'
    with registered(assets=[CAPS]):
        (cap,) = imported(KLEIN, "holdings", text).records
        assert {name: getattr(cap, name) for name in A_CAP} == A_CAP
        (problem,) = bad_cells(KLEIN, "holdings", text.replace("receiver", "both"))
        assert "Payer or Receiver" in problem
        with pytest.raises(Question, match=r"0\.8 could be 0\.8% or 80%"):
            imported(KLEIN, "holdings", text.replace("80%", "0.8"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_kinds_template_row_reads_back(tmp_path, suffix):
    with registered(assets=[replace(CAPS, import_rules=ImportRules(template_rows=[A_CAP]))]):
        write_template("holdings", tmp_path / f"t{suffix}")
        study, _ = import_into(KLEIN, "holdings", tmp_path / f"t{suffix}")
    (cap,) = [each for each in study.assets.holdings if each.kind == "toy cap"]
    assert {name: getattr(cap, name) for name in A_CAP} == A_CAP


def test_a_security_without_rules_is_read_as_bonds_are():
    class Note(Security):
        kind: str = asset_class("surplus note")

    text = "Class,Par,Cpn,Term,Price,Moody's\nSurplus note,200,8,5,99,Baa2\n"
    with registered(assets=[AssetClass(Note, "Surplus note", "Surplus notes", SwapModel)]):
        (note,) = imported(KLEIN, "holdings", text).records
        assert (note.kind, note.market_value, note.rating) == ("surplus note", 198, "BBB")
        assert "write 0" in bad_cells(KLEIN, "holdings", text.replace(",8,", ",,"))[0]


def test_a_kind_brings_its_headings_spellings_and_steps():
    seen_rows = []

    def yearly(extract):
        seen_rows.extend(extract.numbers)
        extract.fill("instalment", "monthly", [12 * each for each in extract.get("monthly")])

    monthly = Field("monthly", "Monthly payment", "money", "modal pmt")
    certain = replace(ANNUITIES_CERTAIN, import_rules=ImportRules([monthly], [yearly]))
    swaps = replace(SWAPS, import_rules=ImportRules(spellings={r"\b(floating rate )?swaps?\b": 5}))
    text = "Plan,AV,MODAL_PMT,Instalments left\nSPDA,1000,,\nPayout,,10,15\n"
    with registered([certain], [swaps]):
        seen = imported(with_toys(KLEIN), "policies", text)
        assert (seen.records[1].instalment, seen_rows) == (120, [3])
        assert "monthly" not in seen.values
        assert (class_of("Floating rate swap"), class_of("Floating rate note")) == (
            "toy swap",
            "floater",
        )
