"""The cache of kernels, tried in separate processes on a copy of a small part of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ballast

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
        for name in ("compiler.py", "sources.py"):
            shutil.copy(Path(ballast.__file__).parent / "model/core" / name, core)
        for package in (core, *core.parents[:2]):
            (package / "__init__.py").touch()
        for name, text in FILES.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)

    def start(self, code):
        # -B, as Python itself trusts its bytecode when a source has the same size and time.
        names = ("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME")
        return subprocess.Popen(
            [sys.executable, "-B", "-c", code],
            cwd=self.folder,
            env=os.environ | dict.fromkeys(names, str(self.cache)),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, code):
        return finish(self.start(code))

    def edit(self, name, old, new):
        """Changes a file, but neither its size nor its time."""
        path = self.folder / name
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert path.stat().st_size == before.st_size

    def cached(self):
        return set(self.cache.rglob("*.nb?"))


def finish(process):
    printed, _ = process.communicate("\n")
    assert process.returncode == 0
    return printed.strip()


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_an_upgrade_of_a_helper_or_a_constant_is_compiled_and_the_old_code_deleted(copy):
    assert copy.run(INSIDE) == "31 compiled"
    first = copy.cached()
    copy.edit("ballast/model/report.py", "Surplus", "Reserve")
    assert copy.run(INSIDE) == "31 loaded"
    copy.edit("ballast/model/helpers.py", "+ 1", "+ 2")
    assert copy.run(INSIDE) == "32 compiled"
    copy.edit("ballast/model/constants.py", "3", "4")
    assert copy.run(INSIDE) == "42 compiled"
    assert len(copy.cached()) == len(first)
    assert not copy.cached() & first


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
    assert len(copy.cached()) == 4  # an index and the code, for each order of the fields


def test_processes_that_save_at_once_keep_each_signature_apart(copy):
    # Each stops when it has read the index and is about to add to it, until both have.
    code = """
from numba.core.caching import IndexDataCacheFile as Files
from ballast.model.kernels import value
save = Files._save_index
def save_later(self, index):
    if index:
        print(flush=True); input()
    save(self, index)
Files._save_index = save_later
print(value({}))
"""
    processes = [copy.start(code.format(x)) for x in (10, 0.5)]
    for process in processes:
        process.stdout.readline()
    assert [finish(process) for process in processes] == ["31", "2.5"]
    both = "print(value(10), value(0.5), len(value.stats.cache_hits))"
    assert copy.run(f"from ballast.model.kernels import value; {both}") == "31 2.5 2"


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
        path.write_bytes(path.read_bytes()[:40])
    assert copy.run(INSIDE) == "31 compiled"
    assert copy.run(INSIDE) == "31 loaded"


def test_a_kernel_runs_with_nowhere_to_keep_it(copy):
    for blocked in (copy.cache, copy.folder / "ballast/model/__pycache__"):
        blocked.write_text("a file, where a folder would have to be")
    assert copy.run(INSIDE) == "31 compiled"
