"""Products that are made for plan codes, with the terms that their rows show. Each file is made up."""

import datetime

import pytest

from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import NO_CHOICES, Importer
from ballast.model.imports.made_products import products_as_imported
from ballast.model.study.company import Company
from tests.model.companies import plain_study

NEW = revised(plain_study(), company=Company(valuation_date=datetime.date(2026, 12, 31)))
HEADINGS = (
    "PLAN_CD,ISS_DT,ACCT_VAL,CURR_SC_PCT,GUAR_END_DT,MVA_IND,GMIR,CAP_RT,MODAL_PMT,ISS_AGE,SEX"
)


def row(plan, year, charge, ends=None, mva="N"):
    """A policy in this policy year, whose guarantee ends so many years after issue."""
    issued = 2027 - year
    end = f"{issued + ends}-06-15" if ends else ""
    return f"{plan},{issued}-06-15,1000,{charge},{end},{mva},1.5,,,60,F"


MYGA = [row("MYGA3", year, 9 - year, 3, "Y") for year in (1, 2, 3)]
OTHERS = ["FIA,2026-02-01,1000,10,,N,1,7.5,,60,F", "SPIA,2020-02-01,,0,,N,,,450,70,M"]


def preview(rows, study=NEW, answers=(), proposing=True, headings=HEADINGS):
    importer = Importer(
        Pasted("\n".join([headings, *rows])), "policies", study, proposing=proposing
    )
    return importer.preview(NO_CHOICES.changed(answers=dict(answers)))


def listed(seen):
    return " ".join(map(str, seen.source.approximations))


def test_every_plan_code_gets_a_product_and_the_placeholder_goes():
    seen = preview(MYGA + OTHERS)
    study = seen.applied_to(NEW)
    indexed, myga, _ = products = study.company.products
    assert [(each.name, each.kind) for each in products] == [
        ("FIA", "indexed"), ("MYGA3", "deferred"), ("SPIA", "payout"),
    ]  # fmt: skip
    assert myga.surrender_charges == (0.08, 0.07, 0.06)
    assert (myga.guarantee_years, myga.mva, myga.minimum_rate) == (3, True, 0.015)
    assert (indexed.surrender_charges, indexed.mva) == ((0.1,), False)
    defaults = [each for each in seen.source.approximations if "Ballast's defaults" in each.what]
    assert [(each.what.split()[2], each.extent.rows) for each in defaults] == [
        ("FIA", 1), ("MYGA3", 3), ("SPIA", 1),
    ]  # fmt: skip
    assert "FIA: No policy in the file is past policy year 1," in listed(seen)
    assert "show different" not in listed(seen)

    later = preview(MYGA + OTHERS, study)
    assert (later.questions, later.proposals, later.added) == ((), (), ())
    assert listed(later) == listed(seen)
    assert products_as_imported(later.applied_to(study)) == [0, 1, 2]


def test_a_command_still_asks_and_keeps_the_placeholder():
    assert len(preview(MYGA + OTHERS, proposing=False).questions) == 3
    study = preview(MYGA, answers={"product": "new"}, proposing=False).applied_to(NEW)
    assert [each.guarantee_years for each in study.company.products] == [1, 3]


def test_a_code_that_could_be_one_of_the_users_products_is_asked_about():
    (product,) = NEW.company.products
    own = revised(NEW, company=revised(NEW.company, products=[revised(product, shock_lapse=0.3)]))
    seen = preview(MYGA + OTHERS, own)
    assert [each.key for each in seen.questions] == ["product:MYGA3"]
    assert [each.code for each in seen.proposals] == ["FIA", "SPIA"]


def test_a_proposal_can_be_changed():
    answers = {"product:MYGA3": "new-indexed", "product:SPIA": "leave-out"}
    study = preview(MYGA + OTHERS, answers=answers).applied_to(NEW)
    assert [each.kind for each in study.company.products] == ["indexed", "indexed"]
    study = preview(MYGA, answers={"product:MYGA3": "Deferred annuity"}).applied_to(NEW)
    assert study.company.products == NEW.company.products


@pytest.mark.parametrize(
    ("rows", "terms", "words"),
    [
        ([(y, 8 - (y - 1) % 3, -(-y // 3) * 3) for y in range(1, 8)],
         {"renewal_years": 3, "charges_restart": True, "surrender_charges": (0.08, 0.07, 0.06)}, ""),
        ([(y, max(9 - 3 * y, 0), y) for y in range(1, 6)],
         {"guarantee_years": 1, "surrender_charges": (0.06, 0.03)}, ""),
        ([(y, 5 * (y < 3), max(y, 2)) for y in range(1, 6)],
         {"guarantee_years": 2, "renewal_years": 1, "charges_restart": False}, ""),
        ([(1, 7, 5), (3, 5, 5), (4, 0, 5)],
         {"surrender_charges": (0.07, 0.05, 0.05)}, "given the next year's"),
        ([(1, 7, 5), (2, 6, 5), (8, 0, 5)],
         {"surrender_charges": (0.07, 0.06)}, "is in policy year 3, so surrender charges"),
        ([(2, 7, 3), (3, 6, 3), (5, 7, 6), (6, 6, 6)],
         {"surrender_charges": (0.07, 0.07, 0.06)}, "given the next year's"),
        ([(1, 7, 5), (1, 6, 5), (1, 5, 5)], {"surrender_charges": ()}, "fit no one schedule"),
        ([(1, 7, 3), (1, 7, 5), (1, 7, 7)], {"guarantee_years": 1}, "not agree on a guarantee"),
        ([(1, 7, 5)] * 4 + [(1, 8, 5)],
         {"surrender_charges": (0.07,)}, 'under "CURR_SC_PCT". This affects 1 row'),
        ([(1, 700, 5), (2, 600, 5)], {"surrender_charges": ()}, "does not hold rates"),
    ],
)  # fmt: skip
def test_terms_follow_where_the_rows_agree(rows, terms, words):
    seen = preview([row("A", *each) for each in rows])
    (product,) = seen.added
    assert {name: getattr(product, name) for name in terms} == terms
    assert words in listed(seen)
    assert words or "show different" not in listed(seen)


def test_rows_that_show_other_terms_than_an_existing_products_are_listed():
    study = preview(MYGA).applied_to(NEW)
    seen = preview([*MYGA, row("MYGA3", 1, 8, 5, "Y"), row("MYGA3", 1, 8, 3, "N")], study)
    assert 'under "MVA_IND" and "GUAR_END_DT". This affects 2 rows' in listed(seen)


def test_a_column_of_charges_has_no_say_in_the_units_of_the_rest():
    seen = preview(["A,2026-06-15,1000,0.045,8"], headings="Plan,Issued,AV,Rate,Surrender charge")
    assert (seen.records[0].credited_rate, seen.added[0].surrender_charges) == (0.045, (0.08,))


@pytest.mark.parametrize(("cash_values", "free"), [((928, 937), 0.1), ((925.3, 941.9), 0)])
def test_the_free_withdrawal_follows_only_from_exact_cash_values(cash_values, free):
    # 1,000 × (1 − 8% × 0.9) = 928, and 1,000 × (1 − 7% × 0.9) = 937.
    rows = [f"A,{2026 - k}-06-15,1000,{8 - k},{cash}" for k, cash in enumerate(cash_values)]
    seen = preview(rows, headings="Plan,Issued,AV,CURR_SC_PCT,CASH_SURR_VAL")
    assert seen.added[0].free_withdrawal == free
