"""What the version that wrote study format 1 left behind. The files in `saved` are never edited.

They are Klein's company with another name, bill share and opening IMR, and three more holdings: its
recovery copy, and its table of holdings as copied to the clipboard.
"""

import datetime
import json
import shutil
from pathlib import Path

import pytest

from ballast.gui.places import data_folder
from ballast.model.core.validating import revised
from ballast.model.study import storage
from tests.model.companies import klein as klein_with
from tests.model.runs.runs import assert_same_numbers

SAVED = Path(__file__).parent / "saved"
HOLDINGS = "assets.holdings"
ADDED = [
    {"holding_id": "Bank", "kind": "cash", "par": 50_000.0, "rating": "AA"},
    {"holding_id": "Shares", "kind": "equity", "par": 70_000.0, "market_value": 70_000.0},
    {
        "holding_id": "Callable", "kind": "bond", "par": 90_000.0, "coupon": 0.08,
        "maturity": datetime.date(2005, 6, 30), "book_value": 91_000.0, "rating": "A",
        "call_date": datetime.date(1998, 6, 30), "call_price": 102.0,
        "sinking_start": datetime.date(2000, 6, 30), "sinking_rate": 0.05,
    },
]  # fmt: skip


def as_edited():
    study = klein_with(
        name="Not yet saved", strategy__bill_share="35%", accounting__opening_imr=12_345
    )
    return revised(study, assets=revised(study.assets, holdings=[*study.assets.holdings, *ADDED]))


def test_its_saved_results_are_current_before_and_after_saving(user, tmp_path):
    for file in (Path(__file__).parents[1] / "model" / "study" / "saved").glob("format-1*"):
        shutil.copy(file, tmp_path)
    path = tmp_path / "format-1.ballast"

    def reopened():
        user.menu("Open…", path)
        user.wait()
        user.go("Results")
        assert "out of date" not in user.reads()
        assert not user.window.isWindowModified()
        assert user.window.workspace.current_result
        return user.result

    first = reopened()
    user.keys("Ctrl+S")
    assert json.loads(path.read_bytes())["ballast_format"] == storage.FORMAT_VERSION
    user.menu("Close")
    second = reopened()
    assert second.finished == first.finished
    assert_same_numbers(second, first)
    user.go("Results", "One scenario")
    user.wait()
    assert "computed by Ballast 0.1.0" in user.reads()


def test_its_recovery_copy_opens_whole(user):
    shutil.copytree(SAVED, data_folder() / "unsaved")
    user.answers.append("Recover")
    user.window.files.offer_recovery()
    assert user.study == as_edited()
    assert user.window.isWindowModified()
    user.go("Company", "Accounting")
    assert user.field("segments.0.opening_imr").editor.text() == "12,345"


@pytest.mark.parametrize("segments", [1, 2])
def test_its_table_of_holdings_pastes_with_or_without_headings(klein, segments):
    if segments > 1:
        klein.menu("Split into segments")
    klein.go("Assets", "Holdings")
    copied = (SAVED / "format-1-holdings.tsv").read_text("utf-8")
    assert {line.count("\t") + 1 for line in copied.splitlines()} == {15}
    wanted = [revised(x, segment="Main" * (segments > 1)) for x in as_edited().assets.holdings]
    for text in (copied, copied.partition("\n")[2]):
        klein.field(HOLDINGS).view.selectAll()
        klein.press("Delete rows")
        klein.paste(HOLDINGS, 0, klein.columns(HOLDINGS)[0], text)
        assert list(klein.study.assets.holdings) == wanted
