import re
from pathlib import Path

import numpy as np
import pytest

import ballast

pytestmark = pytest.mark.filterwarnings("ignore:stable. :UserWarning")


@pytest.fixture(scope="module")
def results():
    return ballast.run(ballast.load("klein-1993"), scenarios=400)


def test_the_public_names():
    functions = ["analyse", "fit", "load", "memorandum", "read", "run", "vm22"]
    classes = ["InputError", "Report", "Reserve", "Results"]
    assert ballast.__all__ == [*classes, "__version__", *functions]
    assert all(callable(getattr(ballast, name)) for name in functions)


def test_the_tables_agree_with_each_other(results):
    scenarios = results.scenarios().query("case == 'stable'")
    summary = results.summary().loc["stable"]
    assert summary["median"] == scenarios["surplus"].median()
    assert summary["required_assets"] == np.sort(scenarios["assets_to_pass"])[395]
    assert results.required_assets([0.01])["required_assets"][1] == summary["required_assets"]
    assert results.percentiles([0.01])["surplus"][1] == summary["percentile_1"]
    sheet = results.balance_sheet("stable", 3)
    assert sheet["market_surplus"][10] == pytest.approx(scenarios["surplus"].iloc[2], abs=1e-6)


def test_a_change_may_be_a_value_or_text():
    study = ballast.load("klein-1993")
    value, text = (
        ballast.run(study, cases="stable", scenarios=400, changes={"strategy.bill_share": share})
        for share in (np.float64(0.5), "50%")
    )
    assert value.summary().equals(text.summary())
    with pytest.raises(ballast.InputError, match="at most 100%"):
        ballast.run(study, changes={"strategy.bill_share": 50})


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs" / "scripting.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})  # noqa: S102
    assert (tmp_path / "results.xlsx").is_file()
