"""The cache of kernels, tried in separate processes on a copy of a small part of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.codegen import get_host_cpu_features

import ballast
from ballast.model.core.kernel_files import SHIPPED_FEATURES, SHIPPED_PROCESSOR

MODULES = (
    "collector", "compiler", "compiling", "kernel_files", "kernel_list", "machine_code", "sources"
)  # fmt: skip
FILES = {
    "ballast/model/constants.py": "RATE = 3\n",
    "ballast/model/report.py": "TITLE = 'Surplus'\n",
    "ballast/model/helpers.py": """
from ballast.model.core.compiler import inlined
from ballast.model import (  # a module (not a name in one)
    constants,
)

@inlined
def grown(x):
    return constants.RATE * x + 1
""",
    "ballast/model/kernels.py": """
from typing import TYPE_CHECKING
if TYPE_CHECKING:  # never run
    from ballast.model.report import TITLE
from ballast.model.helpers import grown
from ballast.model.core.compiler import kernel

@kernel
def value(x):
    return grown(x)

@kernel
def net(flows):
    return flows.income - flows.outgo

@kernel
def applied(function, x):
    return function(x)
""",
    "plugin/__init__.py": "",
    "plugin/terms.py": "import numpy\nfrom pricing.fees import FEE\n",
    "pricing/fees.py": "FEE = 100\n",
    "plugin/product.py": """
from ballast.model.helpers import grown
from ballast.model.core.compiler import kernel
from .terms import FEE

@kernel
def value(x):
    return grown(x) + FEE
""",
}
REPORT = "print(value(10), 'loaded' if value.stats.cache_hits else 'compiled')"
INSIDE = f"from ballast.model.kernels import value; {REPORT}"
OUTSIDE = f"from plugin.product import value; {REPORT}"


class Copy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        core = folder / "ballast/model/core"
        core.mkdir(parents=True)
        for name in MODULES:
            shutil.copy(Path(ballast.__file__).parent / f"model/core/{name}.py", core)
        for package in (core, *core.parents[:2]):
            (package / "__init__.py").touch()
        for name, text in FILES.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)

    def start(self, code, **environment):
        # -B, as Python itself trusts its bytecode when a source has the same size and time.
        usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        usual |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(self.cache))
        return subprocess.Popen(
            [sys.executable, "-B", "-c", code],
            cwd=self.folder,
            env=usual | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, code, **environment):
        return finish(self.start(code, **environment))

    def edit(self, name, old, new):
        """Changes a file, but neither its size nor its time."""
        path = self.folder / name
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert path.stat().st_size == before.st_size

    def cached(self):
        return set(self.cache.rglob("*.kernel"))


def finish(process):
    printed, _ = process.communicate("\n")
    assert process.returncode == 0
    return printed.strip()


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_an_upgrade_of_a_helper_or_a_constant_is_compiled_and_each_version_keeps_its_code(copy):
    assert copy.run(INSIDE) == "31 compiled"
    copy.edit("ballast/model/report.py", "Surplus", "Reserve")
    assert copy.run(INSIDE) == "31 loaded"
    copy.edit("ballast/model/helpers.py", "+ 1", "+ 2")
    assert copy.run(INSIDE) == "32 compiled"
    copy.edit("ballast/model/constants.py", "3", "4")
    assert copy.run(INSIDE) == "42 compiled"
    copy.edit("ballast/model/constants.py", "4", "3")
    assert copy.run(INSIDE) == "32 loaded"


def test_a_kernel_outside_the_package_follows_its_own_imports_and_ballasts(copy):
    assert copy.run(OUTSIDE) == "131 compiled"
    assert copy.run(OUTSIDE) == "131 loaded"
    copy.edit("pricing/fees.py", "100", "200")
    assert copy.run(OUTSIDE) == "231 compiled"
    copy.edit("ballast/model/constants.py", "3", "4")
    assert copy.run(OUTSIDE) == "241 compiled"


def test_a_program_left_open_through_an_upgrade_does_not_keep_its_old_code(copy):
    old = copy.start(f"import ballast.model.helpers; print(flush=True); input(); {INSIDE}")
    old.stdout.readline()
    copy.edit("ballast/model/constants.py", "3", "4")
    assert finish(old) == "31 compiled"
    assert not copy.cached()


def test_arguments_from_a_module_that_the_kernel_does_not_import(copy):
    code = """
from collections import namedtuple
from ballast.model.kernels import applied, kernel, net
Flows = namedtuple("Flows", "{}")
print(net(Flows(income=5, outgo=2)), applied(kernel(lambda x: x + {}), 10))
"""
    assert copy.run(code.format("income outgo", 1)) == "3 11"
    assert copy.run(code.format("outgo income", 2)) == "3 12"
    assert len(copy.cached()) == 2  # one for each order of the fields


def test_a_process_compiles_another_kernel_while_it_waits_for_the_one_that_it_needs(copy):
    listed = [["ballast.model.kernels", "value", [kind]] for kind in ("int64", "float64")]
    out_of_date = [["ballast.model.kernels", "gone", []], ["ballast.model.kernels", "net", []]]
    (copy.folder / "ballast/resources").mkdir()
    (copy.folder / "ballast/resources/kernels.json").write_text(
        json.dumps({"common": out_of_date + listed})
    )
    # Each says when it is about to save a kernel. The first then stops until it is told to go on.
    code = """
from ballast.model.core.kernel_files import KernelFile
write = KernelFile.write
KernelFile.write = lambda *arguments: (print(flush=True), {}, write(*arguments))
"""
    first = copy.start(code.format("input()") + INSIDE)
    first.stdout.readline()
    second = copy.start(code.format("None") + INSIDE)
    second.stdout.readline()
    assert [finish(first), finish(second)] == ["31 compiled", "31 loaded"]
    assert len(copy.cached()) == 2


def test_a_process_that_is_killed_while_compiling_holds_up_no_other(copy):
    code = "from ballast.model.core import compiler; compiler._LONGEST_WAIT = 1e9; "
    stop = "compiler.KernelFile.write = lambda *_: (print(flush=True), input()); "
    with copy.start(code + stop + INSIDE) as first:
        first.stdout.readline()
        first.kill()
    assert copy.run(code + INSIDE) == "31 compiled"


@pytest.mark.skipif(
    not set(SHIPPED_FEATURES.split(",")) <= set(get_host_cpu_features().split(",")),
    reason="this processor cannot run the shipped code",
)
def test_shipped_code_is_used_wherever_it_is_installed_unless_the_processor_is_older(tmp_path):
    built = Copy(tmp_path / "built")
    target = {"NUMBA_CPU_NAME": SHIPPED_PROCESSOR, "NUMBA_CPU_FEATURES": SHIPPED_FEATURES}
    assert built.run(INSIDE, NUMBA_CACHE_DIR="chosen", **target) == "31 compiled"
    assert not built.cached()

    installed = Copy(tmp_path / "installed")
    (built.folder / "chosen/Ballast").rename(installed.folder / "ballast/compiled")
    shutil.rmtree(built.folder)
    unready = "import sys; print('numba.np.arraymath' in sys.modules)"
    assert installed.run(f"{INSIDE}; {unready}") == "31 loaded\nFalse"
    assert not installed.cache.exists()
    older = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    assert installed.run(INSIDE, **older) == "31 compiled"


def test_the_frozen_program_goes_by_the_digest_of_all_its_sources(copy):
    frozen = f"import sys; sys.frozen = True; {INSIDE}"
    (copy.folder / "ballast/sources.sha256").write_text("one")
    assert copy.run(frozen) == "31 compiled"
    assert copy.run(frozen) == "31 loaded"
    copy.edit("ballast/sources.sha256", "one", "two")
    assert copy.run(frozen) == "31 compiled"


def test_a_damaged_cache_does_no_harm(copy):
    assert copy.run(INSIDE) == "31 compiled"
    for path in copy.cached():
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert copy.run(INSIDE) == "31 compiled"
    assert copy.run(INSIDE) == "31 loaded"


def test_a_kernel_runs_with_nowhere_to_keep_it(copy):
    copy.cache.write_text("a file, where a folder would have to be")
    assert copy.run(INSIDE) == "31 compiled"
