"""A mortality table that is unlike a standard one is asked about in the window."""

from pathlib import Path

import pytest

from tests.gui.dialogs import not_ready, within

FILES = Path(__file__).parents[1] / "model" / "imports" / "mortality_files"


@pytest.mark.parametrize(
    ("name", "answer", "first"),
    [
        ("mortality_percent", ("per", "Percent"), (55, None, 0.0035)),
        ("mortality_survival", ("rates-of", "Survival"), (60, None, 0.005)),
        ("select_by_attained_age", ("ages", "Attained"), (60, 1, 0.004)),
    ],
)
def test_a_doubtful_table_waits_for_an_answer(klein, name, answer, first):
    steps = within(klein, not_ready, answer, "Import")
    klein.menu("Import a mortality table", FILES / f"{name}.csv", steps)
    row = klein.study.mortality.rates[0]
    assert (row.age, row.duration, row.rate) == first
