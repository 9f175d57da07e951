"""A GOES file through the import dialog and the case's form."""

import numpy as np
from PySide6.QtTest import QTest

from ballast.gui.widgets.exhibit_table import ExhibitTable
from tests.gui.dialogs import not_ready, within
from tests.model.rates.goes_files import as_if_large, heading, write_goes

LEVELS = np.array([0.09, 0.05, 0.07, 0.04, 0.08, 0.06])[:, None] * np.ones(121)


def test_spot_yields_dividends_and_a_subset_from_one_reading(klein, tmp_path, monkeypatch):
    read = as_if_large(monkeypatch)
    columns = {heading(tenor, "Spot"): LEVELS for tenor in (12, 240, 360)}
    columns |= {"Large Cap Price": 0.005, "Large Cap Income": 0.001}
    file, picking = write_goes(tmp_path / "goes.csv", columns), tmp_path / "picking.csv"
    picking.write_text("Scen,Measure\n1,1\n2,5\n3,3\n4,6\n5,2\n6,4\n")

    def understood(dialog):
        klein.until(lambda: "The Spot columns for 1Y, 20Y, 30Y are read" in klein.reads(), 20)
        assert "Dividends are read from Large Cap Income, and average 1.2% a year" in klein.reads()
        dialog.subset.count.selectAll()
        QTest.keyClicks(dialog.subset.count, "2")

    def picked(dialog):
        klein.until(lambda: len(klein.seen(ExhibitTable, dialog)) == 2, 20)
        table = klein.seen(ExhibitTable, dialog)[1].model()
        assert [table.index(row, 1).data().strip() for row in range(2)] == ["5", "2"]
        assert "The case takes 2 of them" in klein.reads()

    def choose_picking_file(dialog):
        klein.press("Use a picking file", picking, within=dialog)

    steps = [("funds", "Returns:"), understood, picked, choose_picking_file, not_ready]
    steps += [("picking-column", "Measure"), picked, "Run 2 scenarios", "Import"]
    klein.menu("Import scenarios", file, within(klein, *steps))
    klein.wait()
    source = klein.study.cases[2].source
    assert (source.dividends, source.subset, source.picking_column) == ("file", 2, "Measure")
    klein.run()
    assert klein.result.cases[2].outcomes.numbers.tolist() == [2, 5]

    picking.write_text("Scen,Measure\n1,2\n2,5\n3,3\n4,6\n5,1\n6,4.5\n")
    assert klein.window.workspace.current_result is None

    klein.go("Rate models")
    klein.pick("goes")
    klein.type("cases.2.source.subset", "3")
    klein.choose(klein.field("cases.2.source.dividends").editor, "The study's")
    klein.wait()
    klein.run()
    assert "Part of a subset is not stratified" in " ".join(klein.result.cases[2].warnings)
    assert "dividends" not in klein.result.cases[2].provenance
    assert read[file] == file.stat().st_size
