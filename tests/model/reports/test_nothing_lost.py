"""What holds for every save and export: earlier files stay whole, and users' names stay text."""

import csv
import errno
import gc
import os
import re
import signal
import tempfile
import zipfile

import openpyxl
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.imports.templates import write_template
from ballast.model.rates.exchange.writing import write_academy, write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports.audit.book import write_audit
from ballast.model.reports.figures import write_surpluses
from ballast.model.reports.sections import export_results
from ballast.model.runs.audit import run_audit
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from tests.model.companies import changed, plain_study
from tests.model.reports.names import NAMES, named_study
from tests.model.runs.runs import prepared_again

resource = pytest.importorskip("resource")


def scenarios_of(result):
    return prepared_again(result.cases[0]).scenario_set, result.study.company.timeline, 16


EXPORTS = {
    "study.ballast": lambda result, path: storage.save(result.study, path),
    "results.xlsx": export_results,
    "audit.xlsx": lambda result, path: write_audit(
        path, run_audit(result.study, result.cases[0].name, 1)
    ),
    "surplus.csv": write_surpluses,
    "scenarios.csv": lambda result, path: write_scenarios(*scenarios_of(result), path),
    "academy": lambda result, path: write_academy(*scenarios_of(result), path),
    "template.xlsx": lambda result, path: write_template("policies", path),
    "template.csv": lambda result, path: write_template("policies", path),
}


@pytest.fixture(scope="module")
def result():
    study = revised(plain_study(years=2), cases=[{"name": "a", "source": {"kind": "lognormal"}}])
    return run_study(changed(study, run__scenarios=16), threads=1)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(params=EXPORTS)
def export(request, result, tmp_path, monkeypatch):
    """A way to write over earlier files, and the size of the largest that it writes."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))

    def write():
        EXPORTS[request.param](result, tmp_path / request.param)

    write()
    written = contents(tmp_path)
    for file in written:
        file.write_bytes(b"earlier")
    return write, max(map(len, written.values()))


@pytest.mark.filterwarnings("error")
def test_running_out_of_room_keeps_the_earlier_file_and_leaves_nothing(export, tmp_path):
    (write, size), earlier = export, contents(tmp_path)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (0, size // 3, size - 60):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            with pytest.raises(InputError, match=r"written.*earlier file is unchanged") as caught:
                write()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert caught.value.place.startswith(str(tmp_path))
        assert contents(tmp_path) == earlier
    del caught
    gc.collect()  # a stream that was left open would complain now


def test_a_disk_that_is_full_at_the_very_end(export, tmp_path, monkeypatch):
    earlier, calls = contents(tmp_path), []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) >= len(earlier):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="the disk is full"):
        export[0]()
    assert contents(tmp_path) == earlier


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_in_the_middle_of_writing_keeps_the_earlier_file(export, tmp_path):
    (write, size), earlier = export, contents(tmp_path)
    if not (child := os.fork()):
        try:  # the system ends the process, with no chance to tidy, as a file passes this size
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (size - 60, size - 60))
            write()
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGXFSZ
    assert contents(tmp_path).items() >= earlier.items()


def test_an_academy_set_that_was_half_replaced_is_not_read(result, tmp_path, monkeypatch):
    source = ScenarioFile(path=str(tmp_path), step="annual", yields="par")
    EXPORTS["academy"](result, tmp_path)
    replace = type(tmp_path).replace

    def locked(draft, target):
        if target.name == "UST_5y.csv":
            raise PermissionError
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(type(tmp_path), "replace", locked)
        with pytest.raises(InputError, match=r"UST_5y\.csv: cannot be written"):
            EXPORTS["academy"](result, tmp_path)
    with pytest.raises(InputError, match="may be of two sets"):
        source.read()
    EXPORTS["academy"](result, tmp_path)
    assert len(source.read()[0].numbers) == 16


@pytest.fixture(scope="module")
def named():
    return run_study(named_study(), threads=1)


def cells_of(path):
    book = openpyxl.load_workbook(path)
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value]


def test_names_stay_text_in_the_results(named, tmp_path):
    export_results(named, path := tmp_path / "results.xlsx")
    cells = cells_of(path)
    assert not [cell.value for cell in cells if cell.data_type in "fe"]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert 'Scenarios Q4-2025 "final"' in openpyxl.load_workbook(path, read_only=True).sheetnames
    with zipfile.ZipFile(path) as archive:
        charts = b"".join(archive.read(n) for n in archive.namelist() if "charts/chart" in n)
    assert b"&lt;b&gt;x&lt;/b&gt;" in charts
    assert b"<f>=1+1" not in charts and b"<f>1+1" not in charts


def test_names_stay_text_in_the_audit_workbook(named, tmp_path):
    write_audit(path := tmp_path / "audit.xlsx", run_audit(named.study, NAMES[0], 1))
    cells = cells_of(path)
    for name in NAMES:
        # A formula may have it in the quoted name of a sheet.
        kinds = {c.data_type for c in cells if name in re.sub("'[^']*'!", "", str(c.value))}
        assert kinds == {"s"}, name
    assert not [cell for cell in cells if cell.hyperlink and cell.hyperlink.target]


def test_names_stay_text_in_a_csv_file(named, tmp_path):
    write_surpluses(named, path := tmp_path / "surplus.csv")
    with path.open(encoding="utf-8", newline="") as stream:
        names = {row["case"] for row in csv.DictReader(stream)}
    assert names == {f"'{name}" if name[0] in "=@" else name for name in NAMES}
