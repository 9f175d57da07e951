"""What is wrong with a file itself is shown before it is accepted."""

from tests.gui.dialogs import not_ready, within


def test_a_scenario_file_that_may_be_cut(klein, tmp_path):
    years = "".join(f"1,{12 * year},0.0712,0.0825\n" for year in range(11))
    (path := tmp_path / "a.csv").write_text("scenario,month,1Y,30Y\n" + years[:-2])

    def warned(dialog):
        klein.until(lambda: "a.csv: The file may be cut off" in klein.reads(), 20)
        dialog.reject()

    klein.menu("Import scenarios", path, warned)
    assert "a" not in [case.name for case in klein.study.cases]


def test_a_history_with_dates_in_digits_that_may_be_cut(klein, tmp_path):
    (path := tmp_path / "a.csv").write_text("Date,1Y\n12921,4.11\n22621,4.22\n33121,4.3")

    def previewed(dialog):
        assert "from 2021-01-29" in klein.reads()
        assert "The file may be cut off" in klein.reads()

    klein.go("History")
    steps = not_ready, ("date-digits:Date", "Month, day"), previewed
    klein.press("Open a file", path, within(klein, *steps, "Use this history"))
