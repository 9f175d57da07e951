"""Tries dist/ballast on Linux, beside the program in this checkout. It needs Xvfb and xdotool.

The copy that is tried lies in a read-only folder with spaces and accents in its name.
"""

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import typing
from pathlib import Path

import odfdo
import openpyxl
import pytest

from ballast.gui.views.pages import PAGES
from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.company.treaties import Treaty
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.rates.generators import AnySource
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.study.storage import example_names, load
from ballast.model.validation.companies import FOLDER

ROOT = Path(__file__).parents[1]
STUDIES = [*example_names(), "outside.ballast"]  # no example has outside cash flows, or shifts
TIMEOUT = 1200  # seconds; the checkout may have to compile
RUNS_SHIPPED_KERNELS = " avx2 " in Path("/proc/cpuinfo").read_text()
# Root can write to any folder, so under root the program is run as the user `nobody`.
AS_A_USER = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
# A choice of BLAS routines changes the last digits, so both programs must be given the same.
BASE_ENVIRONMENT = {"PATH": "/usr/bin:/bin"} | {
    name: value for name, value in os.environ.items() if name.startswith(("OPENBLAS", "OMP", "NPY"))
}


class Installed:
    def __init__(self, folder):
        self.program, self.home = folder / "Programmes à l’essai" / "ballast", folder / "Zoë Müller"
        shutil.copytree(ROOT / "dist" / "ballast", self.program.parent, symlinks=True)
        self.home.mkdir()
        subprocess.run(["chmod", "-R", "a=rX", self.program.parent], check=True)
        folder.chmod(0o755)
        self.home.chmod(0o777)
        for name in ("outside.ballast", "reinsurance.ballast", "vm22/company.ballast"):
            Path(shutil.copy(str(FOLDER / name), self.home)).chmod(0o644)

    def start(self, *words, folder=None, **variables):
        return subprocess.Popen(
            [self.program, *words],
            cwd=folder or self.home,
            env={"HOME": str(self.home), "LANG": "C.UTF-8", **BASE_ENVIRONMENT, **variables},
            stdout=subprocess.PIPE,
            encoding="utf-8",
            **AS_A_USER,
        )

    def both(self, *words):
        """What the frozen program prints, and what the checkout does. They run side by side."""
        plain = subprocess.Popen(
            [sys.executable, ROOT / "main.py", *words],
            cwd=self.home,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        try:
            return printed(self.start(*words)), printed(plain)
        finally:
            plain.kill()


def printed(process):
    try:
        words, _ = process.communicate(timeout=TIMEOUT)
    finally:
        process.kill()
    assert process.returncode == 0, words
    return words


@pytest.fixture(scope="module")
def installed():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # TMPDIR may be closed to others
        yield Installed(Path(folder))


@pytest.fixture(autouse=True)
def nothing_is_compiled(installed):
    """So every test here is also of a first run, with the kernels that were shipped."""
    yield
    compiled = [path.name for path in installed.home.rglob("*.kernel")]
    if RUNS_SHIPPED_KERNELS:
        shutil.rmtree(installed.home / ".cache", ignore_errors=True)
        assert not compiled


@pytest.mark.parametrize("study", STUDIES)
def test_every_kind_of_product_asset_and_generator_gives_the_same_numbers(installed, study):
    frozen, plain = installed.both("run", study, "--scenarios", "40", "--no-solve", "--json")
    assert json.loads(frozen)["cases"]
    assert json.loads(frozen) == json.loads(plain)


def test_those_studies_have_every_kind():
    studies = [load(name if name in example_names() else FOLDER / name) for name in STUDIES]
    assert {row.kind for each in studies for row in each.company.policies} == set(LIABILITY_KINDS)
    assert {row.kind for each in studies for row in each.assets.holdings} >= set(ASSET_CLASSES)
    bases = {treaty.basis for each in studies for treaty in each.reinsurance.treaties}
    assert bases == set(typing.get_args(Treaty.model_fields["basis"].annotation))
    sources = {type(case.source) for each in studies for case in each.cases}
    others = {kind.__name__ for kind in set(typing.get_args(AnySource)) - sources}
    assert others == {"ScenarioFile", "ExclusionScenarios"}  # the tests below have these


def test_a_scenario_file_gives_the_same_numbers(installed):
    words = "scenarios myga-block --case stable --scenarios 20 --out rates.csv"
    printed(installed.start(*words.split()))
    frozen, plain = installed.both("run", "myga-block", "--rates", "rates.csv", "--json")
    assert json.loads(frozen)["cases"]["file"]
    assert json.loads(frozen) == json.loads(plain)


@pytest.mark.parametrize(
    "words",
    [
        "myga-block --case new-york",
        "myga-block --case stable --scenarios 1000 --screen",
        "klein-1993 --scenarios 200000 --no-solve",  # long enough for its formulas to be compiled
    ],
)
def test_solved_screened_and_long_runs_give_the_same_numbers(installed, words):
    frozen, plain = installed.both("run", *words.split(), "--json")
    assert json.loads(frozen)["cases"]
    assert json.loads(frozen) == json.loads(plain)


@pytest.mark.parametrize(
    "words",
    [
        ("annuity-writer", "--scenarios", "20"),
        ("company.ballast", "--set", "vm22.method=direct iteration"),
        ("company.ballast", "--set", "vm22.trial_ratio_test=yes"),
    ],
)
def test_the_vm22_reserve_gives_the_same_numbers(installed, words):
    frozen, plain = installed.both("vm22", *words, "--json")
    assert json.loads(frozen)["stochastic_reserve"]
    assert json.loads(frozen) == json.loads(plain)


def test_a_subset_of_goes_spot_rates_gives_the_same_reserve_and_its_workbooks(installed):
    lines = ["Scen,TIME," + ",".join(f"US Treasury {k} Year Yield - Spot" for k in (1, 20))]
    for scenario, month in itertools.product(range(1, 17), range(361)):
        move = (scenario - 8) * min(month, 60) / 20_000
        lines.append(f"{scenario},{month},{0.04 + move:.5f},{0.045 + move:.5f}")
    (installed.home / "goes.csv").write_text("\n".join(lines) + "\n")
    (installed.home / "goes.csv").chmod(0o644)
    saving = "analyse company.ballast checklist --rates goes.csv --save goes.ballast"
    printed(installed.start(*saving.split()))
    words = "vm22", "goes.ballast", "--set", "cases.file.source.subset=8"
    frozen, plain = installed.both(*words, "--json")
    assert json.loads(frozen)["subset"]
    assert json.loads(frozen) == json.loads(plain)

    printed(installed.start(*words, "--excel", "vm22.xlsx", "--audit", "vm22 audit.xlsx"))
    assert "Subset" in openpyxl.load_workbook(installed.home / "vm22.xlsx").sheetnames
    audit = openpyxl.load_workbook(installed.home / "vm22 audit.xlsx")
    assert "scenario_reserve" in audit.defined_names


# The study and options of each analysis that cannot take klein-1993 as it is, or would be slow.
ANALYSED = {
    "same-history": "klein-1993 first=2015 samples=2",
    "best-strategy": "klein-1993 cases=lognormal own_strategies=0 longest_term=5Y",
    "parameter-risk": "fitted.ballast samples=10",
    "what-changed": "klein-1993 earlier=klein-discussion",
    "enough-scenarios": "klein-1993 most=1000",
    "gross-and-net": "company.ballast",
    "matrix": "reinsurance.ballast",
    "overview": "company.ballast",
    "static-validation": "company.ballast",
    "dynamic-validation": "company.ballast",
}
SHORT_FIT = "selection.first=1995 selection.last=2007 replicates=20"
FITS = "fit-regimes", "fit-rebonato", "fit-tilley", "fit-kraus-smith", "fit-inflation"
HISTORY_TOOLS = dict.fromkeys(FITS, f"klein-1993 {SHORT_FIT}")
HISTORY_TOOLS["report-card"] = "klein-1993 scenarios=100"


@pytest.mark.parametrize("name", [*(name for name in ANALYSES if name != "vm22"), *HISTORY_TOOLS])
def test_an_analysis_gives_the_same_numbers(installed, name):
    study, *options = (ANALYSED | HISTORY_TOOLS).get(name, "klein-1993").split()
    if study == "fitted.ballast":  # no example has bootstrap samples of its parameters
        fit = [f"--option={option}" for option in (*SHORT_FIT.split(), "add_case=1")]
        printed(installed.start("analyse", "klein-1993", "fit-one-factor", *fit, "--save", study))
    flags = [f"--option={option}" for option in options]
    frozen, plain = installed.both("analyse", study, name, "--scenarios", "100", *flags, "--json")
    assert json.loads(frozen)["sections"]
    assert json.loads(frozen) == json.loads(plain)


def processor_ticks(parent):
    """Of the process and its workers, by their ids."""
    ticks = {}
    for path in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            fields = (path / "stat").read_text().rpartition(")")[2].split()
            is_worker = int(fields[1]) == parent and b"-fork" in (path / "cmdline").read_bytes()
            if is_worker or int(path.name) == parent:
                ticks[int(path.name)] = int(fields[11])
    return ticks


def test_worker_processes_do_the_work_and_give_the_same_numbers(installed):
    words = "run myga-block --case stable --scenarios 500 --threads 2 --csv"
    program = installed.start(*words.split(), "processes.csv", BALLAST_PROCESSES="always")
    ticks, end = {}, time.monotonic() + TIMEOUT
    while program.poll() is None and time.monotonic() < end:
        ticks |= processor_ticks(program.pid)
        time.sleep(0.2)
    printed(program)
    # The program would replace a worker that ended, and do the work itself if they failed.
    own = ticks.pop(program.pid)
    assert len(ticks) == 2
    assert sum(ticks.values()) > own

    printed(installed.start(*words.split(), "threads.csv", BALLAST_PROCESSES="never"))
    shared, alone = (installed.home / name for name in ("processes.csv", "threads.csv"))
    assert shared.read_text() == alone.read_text()


@pytest.mark.parametrize("method", ["mle", "mcculloch"])
def test_a_fit_gives_the_same_numbers(installed, method):
    history = "treasury_30y_monthly_average_1977_1990"
    frozen, plain = installed.both(
        "fit", history, "--method", method, "--replicates", "20", "--json"
    )
    assert json.loads(frozen)["observations"] == 167
    assert json.loads(frozen) == json.loads(plain)


def test_it_passes_its_validation(installed):
    assert "passed all" in printed(installed.start("validate"))


def test_it_reads_a_workbook_and_writes_one(installed):
    book = openpyxl.Workbook()
    for row in ("Policy", "Account value"), ("Å1", 4_000_000), ("É2", 6_000_000):
        book.active.append(row)
    book.save(installed.home / "Polices é.xlsx")
    (installed.home / "Polices é.xlsx").chmod(0o644)
    frozen, plain = installed.both("read", "Polices é.xlsx", "--as", "policies")
    assert "É2" in frozen
    assert frozen == plain

    flags = "--policies", "Polices é.xlsx", "--scenarios", "200", "--excel", "Résultats 1.xlsx"
    printed(installed.start("run", "klein-1993", *flags))
    written = openpyxl.load_workbook(installed.home / "Résultats 1.xlsx")
    assert any("É2" in row for sheet in written for row in sheet.values)


def test_it_reads_an_ods_workbook_and_text_in_windows_1252(installed):
    rows = [["Policy", "Account value"], ["Société", 4_000_000]]
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("Policies")
    table.set_values(rows)
    document.body.clear()
    document.body.append(table)
    document.save(installed.home / "a.ods")
    (installed.home / "a.csv").write_bytes(
        "Policy,Account value\nSociété,4000000\n".encode("cp1252")
    )
    for name in ("a.ods", "a.csv"):
        (installed.home / name).chmod(0o644)
        frozen, plain = installed.both("read", name, "--as", "policies")
        assert "Société" in frozen
        assert frozen == plain


def test_it_writes_an_audit_workbook(installed):
    flags = "--case", "stable", "--scenario", "17", "--excel", "audit.xlsx"
    printed(installed.start("explain", "klein-1993", *flags))
    assert "final_surplus" in openpyxl.load_workbook(installed.home / "audit.xlsx").defined_names


@pytest.mark.skipif(not RUNS_SHIPPED_KERNELS, reason="it compares with the shipped kernels")
def test_an_older_processor_compiles_its_own_kernels_once(installed):
    def required_assets(**options):
        words = "run", "klein-1993", "--case", "stable", "--scenarios", "200", "--json"
        result = json.loads(printed(installed.start(*words, **options)))
        return result["cases"]["stable"]["required_assets"]

    def saved():
        return {path: path.stat().st_mtime_ns for path in cache.glob("Ballast/compiled/*.kernel")}

    cache = installed.home / "older"
    older = {
        "NUMBA_CPU_NAME": "x86-64",
        "NUMBA_CPU_FEATURES": "+sse2",
        "XDG_CACHE_HOME": str(cache),
    }
    try:
        first = required_assets(**older)
        compiled = saved()
        assert compiled
        assert required_assets(folder=installed.program.parent, **older) == first
        assert saved() == compiled
    finally:
        shutil.rmtree(cache, ignore_errors=True)
    assert first == pytest.approx(required_assets(), rel=1e-6)


def test_the_licences_have_the_notices_of_what_qt_includes(installed):
    folder = installed.program.parent / "licences"
    assert "HarfBuzz" in (folder / "Qt-third-party.txt").read_text("utf-8")
    assert "ICU.txt" in (folder / "README.txt").read_text("utf-8")
    assert (folder / "ICU.txt").exists()


@pytest.fixture
def display():
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]
    command += ["-screen", "0", "1366x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_the_window_opens_a_study_its_pages_and_the_manual(installed, display):
    def xdotool(*words):
        settings = {**os.environ, "DISPLAY": display}
        return subprocess.run(
            ["xdotool", *words], env=settings, capture_output=True, timeout=60, check=False
        ).stdout.split()

    def shown(title):
        return xdotool("search", "--onlyvisible", "--name", title)

    def until(condition, *keys):
        """Presses the keys until the condition holds, as a window that is opening can miss some."""
        end = time.monotonic() + TIMEOUT / 4
        while not condition():
            assert not shown("Unexpected error"), log.read_text()
            assert program.poll() is None or condition(), "the program stopped"
            assert time.monotonic() < end, f"no answer to {keys}"
            if keys:
                xdotool("windowfocus", window, "sleep", "0.3", "key", "--delay", "300", *keys)
            time.sleep(0.5)

    log = installed.home / ".local/share/Ballast/Ballast/ballast.log"
    program = installed.start("klein-1993", DISPLAY=display)
    try:
        until(lambda: shown("[Kk]lein.*Ballast"))
        window = shown("[Kk]lein.*Ballast")[0]
        turns = [f"ctrl+{(k + 1) % 10}" for k in range(len(PAGES))]
        until(lambda: shown("Ballast manual"), *turns, "F1")
        xdotool("windowunmap", shown("Ballast manual")[0])
        until(lambda: not shown("[Kk]lein.*Ballast"), "ctrl+q")
        printed(program)
    finally:
        program.kill()
    assert not log.exists(), log.read_text()
