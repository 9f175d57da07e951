import math
import sys

import pytest

from ballast.model.study.storage import example_names
from benchmarks import against_release
from benchmarks.against_release import largest_difference

RELEASE = {"stable": [1e6, -2e6, 0.0, 4e9, 2e6, math.nan]}  # the median size is 2e6


def changed(place, amount):
    amounts = list(RELEASE["stable"])
    amounts[place] = amount
    return {"stable": amounts}


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        (RELEASE, 0),
        (changed(3, 4e9 + 4), 1e-9),
        (changed(2, 1.0), 5e-7),
        (changed(0, math.nan), math.inf),
        (changed(5, 1.0), math.inf),
        ({"stable": RELEASE["stable"][:-1]}, math.inf),
        ({"lognormal": RELEASE["stable"]}, math.inf),
    ],
)
def test_the_largest_difference(present, expected):
    assert largest_difference(RELEASE, present) == pytest.approx(expected, rel=1e-12, abs=0)


def test_its_examples_still_exist():
    assert set(against_release.EXAMPLES) <= set(example_names())


PROGRAM = """
import json, pathlib, sys
if "--csv" in sys.argv:
    pathlib.Path(sys.argv[-2]).write_text("case,scenario,surplus\\nstable,1,{surplus}\\n")
print(json.dumps({{"cases": {{"stable": {{"required_assets": 5e6}}}}}}))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs os.wait4")
def test_each_side_runs_its_own_copy_and_a_changed_surplus_fails(tmp_path, monkeypatch, capsys):
    for name, surplus in (("release", 100), ("present", 101)):
        package = tmp_path / name / "ballast"
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "__main__.py").write_text(PROGRAM.format(surplus=surplus))
    monkeypatch.setattr(against_release, "ROOT", tmp_path / "present")
    assert not against_release.compare(tmp_path / "release", ["klein-1993"], repeats=1)
    *_, surplus, required_assets = capsys.readouterr().out.splitlines()
    assert surplus.endswith(" 0.01  over the limit of 1e-09")
    assert required_assets.endswith(" 0")
