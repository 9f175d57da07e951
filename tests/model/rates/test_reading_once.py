"""A large scenario file is read once, whatever is asked of it."""

import datetime
import hashlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.validating import revised
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.short_numbers import read_short_numbers
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Setting
from tests.model.rates.goes_files import as_if_large, heading, write_goes

CURVE = Curve(points=(CurvePoint(tenor=12, par_yield=0.04), CurvePoint(tenor=360, par_yield=0.04)))
YIELDS = np.random.default_rng(1).uniform(-0.01, 0.09, (4, 1201)).round(6)


def setting(years=2, steps=12):
    return Setting(CURVE, Timeline(datetime.date(2025, 12, 31), years, steps), 1)


@pytest.fixture
def read(monkeypatch):
    return as_if_large(monkeypatch)


@pytest.fixture
def file(tmp_path):
    """Of 100 years. Its returns are all positive, so it does not settle what they are."""
    columns = {heading(tenor, "Coupon"): YIELDS for tenor in (12, 360)}
    return write_goes(
        tmp_path / "a.csv", columns | {"Large Cap Price": 0.005, "Large Cap Income": 0.001}
    )


def test_questions_checks_and_runs_share_one_reading(file, read, tmp_path):
    source = ScenarioFile.new(file)
    with pytest.raises(Question):
        source.examine(setting())
    source = source.answered({"funds": "returns"}).examine(setting()).source
    assert source.sha256 == hashlib.sha256(file.read_bytes()).hexdigest()
    assert source.unchanged()
    (other := tmp_path / "sert.csv").write_bytes(file.read_bytes())
    ScenarioFile(path=str(other)).prepare(setting(), SILENT)
    for changes in ({}, {"subset": 2}, {"dividends": "study"}, {"spot_for_missing": False}):
        revised(source, **changes).prepare(setting(100, 1), SILENT).block(0, 2)
    assert read[file] == file.stat().st_size

    read.clear()
    file.write_text(file.read_text().replace("0.005", "0.0051"))
    assert not source.unchanged()
    assert "has changed" in source.prepare(setting(), SILENT).warnings[0]
    assert read[file] == file.stat().st_size


def test_a_cancelled_reading_is_carried_on_by_those_who_come_next(file, read):
    source, reports = ScenarioFile(path=str(file)), []
    with pytest.raises(Cancelled):
        source.read(Progress(lambda done, _: reports.append(done), lambda: len(reports) > 3))
    assert 0 < read[file] < file.stat().st_size
    assert 0 < reports[-1] < 0.9
    with ThreadPoolExecutor(3) as pool:
        sets = list(pool.map(lambda _: source.prepare(setting(), SILENT), range(3)))
    assert read[file] == file.stat().st_size
    assert all(np.array_equal(each.block(0, 4).yields[:, 0].T, YIELDS[:, :25]) for each in sets)


@pytest.mark.parametrize("shuffled", [False, True])
def test_months_past_the_horizon_are_not_kept(file, read, shuffled):
    top, *rows = file.read_text().splitlines()
    file.write_text(
        "\n".join([top, *(np.random.default_rng(2).permutation(rows) if shuffled else rows), ""])
    )
    source = ScenarioFile(path=str(file), funds="returns")
    block = source.prepare(setting(40, 4), SILENT).block(1, 3)
    assert np.array_equal(block.yields[:, 1].T, YIELDS[1:, :481:3])
    assert block.series["equities"][-1] == pytest.approx(1.005**480, rel=1e-12)
    assert source.read(horizon=12)[0].dates_kept == 481
    assert read[file] == file.stat().st_size
    for years in (50, 100):  # the second reading keeps every month
        longer = source.prepare(setting(years, 1), SILENT).block(0, 4)
        assert np.array_equal(longer.yields[-1, 0], YIELDS[:, 12 * years])
    assert read[file] == 2 * file.stat().st_size


def test_a_bad_row_is_found_once(file, read):
    file.write_text(file.read_text() + "5,0,x,0.04,0,0\n")
    for _ in range(2):
        with pytest.raises(BadRows, match="row 4806"):
            ScenarioFile(path=str(file)).prepare(setting(), SILENT)
    assert read[file] == file.stat().st_size


def test_a_bad_share_price_late_in_the_file_spoils_only_the_share_prices(file, read):
    file.write_text(
        file.read_text().replace(f"\n3,9,{YIELDS[2, 9]},{YIELDS[2, 9]},0.005", "\n3,9,0,0,x")
    )
    with pytest.raises(Question, match="row 2413"):
        ScenarioFile.new(file).read()
    block = ScenarioFile(path=str(file)).prepare(setting(), SILENT).block(3, 1)
    assert np.array_equal(block.yields[:, 0, 0], YIELDS[3, :25])
    assert read[file] == file.stat().st_size


def test_the_quickest_reading_gives_every_bit():
    random = np.random.default_rng(3)
    numbers = random.normal(0, 1, 3000) * 10.0 ** random.integers(-8, 4, 3000)
    cells = [f"{x:{spec}}" for x in numbers for spec in (".6f", ".9f", ".8E")]
    text = "\n".join(",".join(cells[k : k + 3]) for k in range(0, len(cells), 3))
    values = read_short_numbers(text, ",", 3, [2, 0, 1])
    assert np.array_equal(values, np.array(list(map(float, cells))).reshape(-1, 3)[:, [2, 0, 1]])


@pytest.mark.parametrize(
    "text",
    ["1,0.12345678901234568", "1,True", "1,", "1,2\n\n1,2", "1,2,3\n1", "1,2 3", "1,1e", "1,1e999"],
)
def test_anything_else_is_left_to_the_careful_reading(text):
    assert read_short_numbers(text, ",", 2, [0, 1]) is None


@pytest.mark.parametrize("scenarios", [2, 200], ids=["loaded", "streamed"])
def test_the_academys_files_are_hashed_as_they_are_read(read, tmp_path, scenarios):
    files = {tmp_path / "UST_1y.csv": "0.04,0.03,0.02\n", tmp_path / "UST_30y.csv": "0.04,0,0.06\n"}
    for path, row in files.items():
        path.write_text(row * scenarios)
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    source = ScenarioFile(path=str(tmp_path), step="annual", yields="par", sha256=digest)
    assert source.unchanged()
    assert digest in source.prepare(setting(2, 1), SILENT).provenance
    if scenarios > 2:  # a small file is opened once more, to tell its format
        assert read == {path: path.stat().st_size for path in files}
