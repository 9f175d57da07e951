"""The memorandum workbook."""

import dataclasses
import functools
import math
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

from ballast.cli.main import run_command
from ballast.model.analyses import memorandum
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.memorandum import gather
from ballast.model.analyses.overview import Overview
from ballast.model.analyses.reserves_tested import reserves_tested
from ballast.model.analyses.what_changed import WhatChanged
from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.measures.outcomes import Event
from ballast.model.reports.exhibits import Section
from ballast.model.reports.memorandum.basis import assumptions_part
from ballast.model.reports.memorandum.book import export_memorandum, memorandum_sections
from ballast.model.reports.memorandum.choices import analyses_wanted, as_added
from ballast.model.reports.memorandum.products import products_part
from ballast.model.reports.memorandum.reserves import reserves_part
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.memorandum import AddedAnalysis
from ballast.model.study.paths import with_value
from tests.libreoffice import recalculate
from tests.model.analyses.support import changed, klein, rows, table, words
from tests.model.reports.memorandum_company import company


@functools.cache
def gathered(assets=1_600_000, years=3):
    study = company(assets, years)
    return gather(study, analyses_wanted(study))


def part(done, title):
    return next(x for x in memorandum_sections(done)[0] if x.title.partition(". ")[2] == title)


def assert_lacks(done, title, phrase):
    """On the first page, and in the part's place."""
    assert phrase in words(part(done, title), "warning")
    assert re.search(f"{title}: [^:]*{re.escape(phrase)}", "".join(memorandum_sections(done)[1]))
    assert phrase in words(memorandum_sections(done)[0][0], "warning")


def amounts_of(study):
    exhibits = reserves_part(reserves_tested(study, run_study(study))).exhibits
    return {title: rest for title, *rest in rows(Section("", exhibits), "Asset adequacy")}


def test_the_contents_lead_to_every_sheet_and_names_stay_text(tmp_path):
    export_memorandum(gathered(), tmp_path / "memo.xlsx")
    book = openpyxl.load_workbook(tmp_path / "memo.xlsx")
    links = {x.hyperlink.location: x.value for x in book["Contents"]["A"] if x.hyperlink}
    assert list(links) == [f"'{name}'!A1" for name in book.sheetnames[1:-1]]
    assert all(book[place[1:-4]]["A1"].value == title for place, title in links.items())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=Flex"} == {"s"}
    assert not any(",," in cell.number_format or cell.data_type == "f" for cell in cells)
    surplus = gathered().result.cases[0].interim_books.year_ends("book_surplus")[1, 0]
    for name in ("Chart data", next(x for x in book.sheetnames if "Interim" in x)):
        assert pytest.approx(surplus) in [value for row in book[name].values for value in row]


def test_reserves_go_on_their_lines_and_a_payout_certain_in_exhibit_7():
    found = {title: rest for title, *rest in rows(part(gathered(), "Reserves tested"), "Asset")}
    assert found["Exhibit 5, B: Annuities"] == [1_130_000, 0, 0, "Cash-flow testing", 0, 1_130_000]
    assert found["Exhibit 7: Annuities certain"][-1] == 45_000
    assert found["Total reserves, net"][-1] == 1_175_000
    assert [amounts[-1] for amounts in found.values()][-2:] == [7000, 5000]


def test_a_product_can_be_given_another_line_and_modco_gives_no_credit():
    lines = [
        {"product": "spia", "line": "5C"},
        {"product": "MYGA", "principle_based": True},
    ]
    treaties = [
        {"name": "Co", "share": 0.25, "products": "MYGA, SPIA"},
        {"name": "Mod", "share": 0.5, "products": "=Flex", "basis": "modco"},
    ]
    study = revised(company(), memorandum={"lines": lines}, reinsurance={"treaties": treaties})
    found = amounts_of(study)
    assert found["Exhibit 5, B: Annuities"][:2] == [400_000, 600_000]
    assert found["Exhibit 5, C: Supplementary contracts with life contingencies"][0] == 130_000
    assert found["Less ceded, Exhibit 7: Supplemental contracts"][0] == -11_250
    assert found["Total reserves, net"][:2] == [400_000 + 0.75 * 175_000, 0.75 * 600_000]


def test_the_assumptions_are_in_words_and_leave_out_what_is_not_used():
    done = gathered()
    said = dict(rows(part(done, "Assumptions"), "The basis"))
    assert said["Mortality"] == "90% of 2012 IAR."
    assert "$60.00 a policy" in said["Expenses"]
    assert not {"Mortgage prepayments", "Calls"} & set(said)
    assert not re.search(r"[a-z_]+\.[a-z_]{3}", " ".join(said.values()))
    products = part(done, "Products")
    assert [x.title for x in table(products, "Deferred").headings] == ["", "MYGA", "=Flex"]
    assert ("Minimum rate", "1.00%", "3.00%") in rows(products, "Deferred")
    assert rows(products, "Surrender charges")[-2:] == [("5", 0.03), ("6 and later", 0)]


def test_charges_that_restart_are_not_shown_as_ending():
    study = changed(company(), {"company.products.MYGA.charges_restart": "yes"})
    charges = table(Section("", products_part(study).exhibits), "Surrender charges")
    assert charges.columns[1][-2:] == [0.03, None]
    assert "For MYGA, the years start again" in charges.note


def test_an_input_that_has_no_sentence_of_its_own_is_still_stated():
    study = changed(company(), {"company.profits_paid_out": "yes", "curve.quotation": "annual"})
    said = " ".join(assumptions_part(study, gathered().result).exhibits[0].columns[1])
    assert "Pay out profits: yes." in said
    assert "Yields are: Annual" in said


def test_assets_beyond_the_reported_reserves_are_pointed_out():
    assert_lacks(gathered(), "Reserves tested", "starts with $413,000 more assets")
    assert_lacks(gathered(), "Dynamic validation", "No actual income")
    assert len(memorandum_sections(gathered())[1]) == 2
    assert not words(part(gathered(1_150_000), "Reserves tested"), "warning")


def test_a_missing_reported_reserve_is_filled_in_and_said():
    study = with_value(company(), ("company", "policies", 0, "reported_reserve"), None)
    done = gather(study, analyses_wanted(study))
    assert_lacks(done, "Reserves tested", "missing from 1 row of MYGA")
    assert_lacks(done, "Static validation", "1 row could not be compared")
    assert rows(part(done, "Reserves tested"), "Asset")[0][1] == 2 * 310_000 + 530_000


def test_a_failed_scenario_gives_the_additional_reserve_that_cures_it():
    done = gathered(1_150_000)
    assert "required scenarios fail" in words(part(done, "The answer"), "answer")
    assert "required scenarios fail" in words(memorandum_sections(done)[0][0], "answer")
    found = {title: rest for title, *rest in rows(part(done, "Reserves tested"), "Asset")}
    extra = found["Exhibit 5, G: Miscellaneous"][2]
    assert found["Total reserves, gross"][-1] == pytest.approx(1_175_000 + extra)
    for margin, passes in ((1.001, True), (0.99, False)):
        case = run_study(company(1_150_000 + margin * extra)).cases[0]
        assert (not case.failed_scenarios) == passes


def test_an_additional_reserve_that_was_not_found_is_not_shown_as_zero():
    found = amounts_of(changed(company(1_150_000), {"run.solve": "no"}))
    assert math.isnan(found["Total reserves, net"][-1])


def test_a_scenario_that_failed_numerically_is_named(tmp_path):
    study = with_value(company(), ("behaviour", "crediting"), "IF(competitor > 6%, 1E300, 3%)")
    done = gather(study, analyses_wanted(study))
    case = done.result.cases[0]
    broken = np.flatnonzero(case.outcomes.had(Event.FAILED_NUMERICALLY))
    assert 0 < len(broken) < len(case.outcomes)
    assert_lacks(done, "Scenario results", "failed numerically")
    assert case.prescription.names[broken[0]] in words(part(done, "Scenario results"), "warning")
    assert export_memorandum(done, tmp_path / "memo.xlsx")


def test_a_study_with_no_prescribed_case_says_so(tmp_path):
    study = klein(20)
    done = gather(study, analyses_wanted(study))
    for title in ("The answer", "Scenario results"):
        assert_lacks(done, title, "no case of prescribed scenarios")
    assert "needs prescribed scenarios" in words(part(done, "Sensitivities"), "warning")
    assert table(part(done, "Random scenarios"), "Results by case")
    assert export_memorandum(done, tmp_path / "memo.xlsx")


def test_an_analysis_that_raises_costs_only_its_own_part(monkeypatch):
    monkeypatch.setattr(Overview, "run", lambda *_: 1 / 0)
    unknown = AddedAnalysis(name="newer")
    study = revised(company(), memorandum=company().memorandum.with_analysis(unknown))
    done = gather(study, analyses_wanted(study), last=gathered().result)
    assert_lacks(done, "Assets and liabilities", "This analysis is missing")
    assert "no such analysis" in words(part(done, "newer"), "warning")
    assert len(table(part(done, "Sensitivities"), "Present value")) == 2


def test_cancelling_keeps_the_finished_rows_but_raises_during_the_run():
    seen = [""]
    progress = Progress(lambda _, activity: seen.append(activity), lambda: "Dearer" in seen[-1])
    done = gather(company(), analyses_wanted(company()), progress)
    assert done.cancelled
    assert_lacks(done, "Sensitivities", "not complete. It was cancelled")
    assert len(table(part(done, "Sensitivities"), "Present value")) == 1
    with pytest.raises(Cancelled):
        gather(company(), [], Progress(cancelled=lambda: True))
    at_once = gather(
        company(),
        analyses_wanted(company()),
        Progress(cancelled=lambda: True),
        run_study(company()),
    )
    for title in ("Reserves tested", "Static validation", "Results by product", "Open points"):
        assert words(part(at_once, title), "warning")


def test_only_a_current_run_is_reused(monkeypatch):
    last, runs = gathered().result, []
    monkeypatch.setattr(memorandum, "run_study", lambda *_, **__: runs.append(1) or last)
    gather(revised(company(), memorandum={}), [], last=last)
    assert not runs
    gather(changed(company(), {"expenses.per_policy": "61"}), [], last=last)
    gather(company(), [], last=dataclasses.replace(last, version="0.1"))
    assert len(runs) == 2


def test_what_changed_moves_with_its_study_or_says_that_its_file_is_gone(tmp_path, capsys):
    (first := tmp_path / "first").mkdir()
    storage.save(changed(company(), {"expenses.per_policy": "10"}), first / "old.ballast")
    added = as_added("what-changed", WhatChanged(earlier=str(first / "old.ballast")))
    study = revised(company(), memorandum=company().memorandum.with_analysis(added))
    storage.save(study, first / "new.ballast")
    moved = first.rename(tmp_path / "moved")
    command = ["memorandum", str(moved / "new.ballast"), "--excel"]
    assert run_command([*command, str(moved / "old.ballast")]) == 2
    assert run_command([*command, str(moved / "memo.xlsx")]) == 0
    assert "is missing" not in capsys.readouterr().err
    book = openpyxl.load_workbook(moved / "memo.xlsx")
    assert [x.split()[0] == "Appendix" for x in book.sheetnames if "Inputs that" in x] == [True]
    assert any(name.endswith(". What changed") for name in book.sheetnames)
    assert any("Earlier study" in row for sheet in book for row in sheet.values)
    (moved / "old.ballast").unlink()
    assert run_command([*command, str(moved / "memo.xlsx")]) == 0
    assert re.search("What changed: This analysis is missing.*old.ballast", capsys.readouterr().err)


def test_an_interrupt_after_the_run_still_writes_the_workbook(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Matrix, "run", interrupted)
    storage.save(company(), study := tmp_path / "small.ballast")
    flags = ["--set", "name=Renamed", "--excel", str(tmp_path / "memo.xlsx")]
    assert run_command(["memorandum", str(study), *flags]) == 130
    first_page = str(list(openpyxl.load_workbook(tmp_path / "memo.xlsx").active.values))
    assert "Sensitivities: This analysis is missing. It was cancelled." in first_page
    assert "Renamed" in first_page


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_thirty_years_print_within_25_pages_before_the_appendix(tmp_path):
    export_memorandum(gathered(years=30), tmp_path / "memo.xlsx")
    recalculate([tmp_path / "memo.xlsx"], tmp_path / "out", "pdf")
    command = ["pdftotext", "-layout", tmp_path / "out" / "memo.pdf", "-"]
    pages = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")
    headers = [page.strip().partition("\n")[0] for page in pages]
    main = next(k for k, header in enumerate(headers) if "Appendix" in header)
    assert "Run record" in headers[main - 1]
    assert main <= 25
    assert len(pages) - main <= 40
    assert not any("###" in page for page in pages)
