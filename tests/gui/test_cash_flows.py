from PySide6.QtWidgets import QListWidget

from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.model.core.validating import revised
from tests.gui.dialogs import cells, not_ready, within
from tests.model.companies import changed, plain_study, shifted
from tests.model.projected.test_cash_flows import CLO, LOGNORMAL, by_scenario, holding_clo

LIFE = "Date,Benefits,Reserve\n2025-12-31,0,50\n2026-12-31,55,0\n"


def test_add_a_product_choose_its_file_and_run(user, tmp_path):
    (file := tmp_path / "life.csv").write_text(LIFE)
    user.open(changed(plain_study(yields=0.0), run__solve="no"), tmp_path / "study.ballast")
    user.go("Company", "Products")
    user.press("Add", "Outside liability")

    def totalled(dialog):
        user.until(lambda: "2 rows for 1 product, in every scenario" in user.reads(), 20)
        model = user.seen(ExhibitTable, dialog)[0].model()
        assert [model.index(1, k).data().strip() for k in range(3)] == ["New product", "$50", "$55"]

    user.press("Choose its cash flows", file, within(user, totalled, "Import"))
    user.run()
    assert user.result.cases[0].outcomes.surplus[0] == -55

    user.go("Results")
    file.write_text(LIFE.replace("55", "56.5"))
    user.until(lambda: "the file life.csv" in user.reads(), 20)
    assert user.window.workspace.current_result is None
    user.go("Company", "Outside cash flows")
    assert "life.csv, for every scenario" in user.seen(QListWidget)[-1].item(0).text()
    user.press("Remove")
    assert not user.study.cash_flows


def test_a_vendors_file_is_tied_to_a_case_or_refused(user, tmp_path):
    study = revised(holding_clo(yields=0.04), cases=[LOGNORMAL, *shifted([0])])
    user.open(study, tmp_path / "study.ballast")
    (file := tmp_path / "clo.csv").write_text(by_scenario(CLO.replace(",590,", ",591,"), 1))

    def listed(dialog):
        assert cells(user, dialog)[0][:2] == ["3", "Par"]
        file.write_text(by_scenario(CLO, 1))

    def too_few(dialog):
        assert "has no rows for scenario 2" in dialog.error.text()
        assert not user.window.workspace.document.modified

    def warned(dialog):
        user.until(lambda: "will not run until they have cash flows too: walk" in user.reads(), 20)

    steps = (listed, not_ready, "Read it again", ("case", "walk"), too_few, ("case", "shifts"))
    user.menu("Import outside cash flows", file, within(user, *steps, warned, "Keep", "Import"))
    (kept,) = user.study.cash_flows
    assert (kept.case, kept.path, kept.text.count("\n")) == ("shifts", "", 4)

    def second_case(dialog):
        user.choose(dialog.case, "shifts")
        dialog.accept()

    user.press("Export holdings", second_case, tmp_path / "out.csv")
    user.wait()
    assert (
        (tmp_path / "out.csv").read_text().splitlines()[2].startswith("CLO,1,12,2026-12-31,60.0,")
    )
