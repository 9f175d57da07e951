"""If one of the first three fails, run `python -m tools.kernel_list`."""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import config

import ballast.model
from ballast.launch import main
from ballast.model.core import compiling, kernel_list
from ballast.model.core.compiler import Kernel
from ballast.notebook.checks import public

LISTED = [entry for group in kernel_list.groups().values() for entry in group]


def test_each_kernel_is_listed_or_is_called_by_one_that_is():
    found = pkgutil.walk_packages(ballast.model.__path__, "ballast.model.")
    values = [
        value for each in found for value in vars(importlib.import_module(each.name)).values()
    ]
    kernels = {
        each for each in values if isinstance(each, Kernel) and "nogil" in each.targetoptions
    }
    reached = [kernel_list.resolved(entry)[0] for entry in LISTED]
    for kernel in reached:
        names = kernel.py_func.__code__.co_names
        used = [kernel.py_func.__globals__.get(name) for name in names]
        used += [getattr(each, n, None) for each in used if inspect.ismodule(each) for n in names]
        reached += [each for each in used if isinstance(each, Kernel) and each not in reached]
    assert len(kernels) > 50
    assert not kernels - set(reached)


def test_each_signature_reads_back_and_has_its_kernels_number_of_arguments():
    for entry in LISTED:
        kernel, signature = kernel_list.resolved(entry)
        assert [kernel_list.written(kind) for kind in signature] == entry[2]
        assert len(signature) == kernel.py_func.__code__.co_argcount, entry[:2]


def test_each_kind_of_product_asset_source_and_fit_calls_only_listed_signatures():
    code = """
import json
from tools import kernel_list as tool
with tool.recording() as entries:
    tool.reference_companies(), tool.sources(), tool.fits()
print(json.dumps(entries))
"""
    root = Path(ballast.model.__file__).parents[2]
    called = json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=root))
    assert len(called) > 50
    assert [entry for entry in called if entry not in LISTED] == []


@pytest.fixture
def one_kernel(tmp_path, monkeypatch):
    """The list holds one small kernel that is not yet compiled. Gives the folder for its code."""
    (tmp_path / "small.py").write_text(
        "from ballast.model.core.compiled import kernel\n@kernel\ndef twice(x): return 2 * x\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    groups = {"common": [["small", "twice", ["int64"]]], "other kinds": []}
    monkeypatch.setattr(kernel_list, "groups", lambda: groups)
    monkeypatch.setattr(config, "NUMBA_NUM_THREADS", 1)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiling, "_LINGERING", 0)
    yield tmp_path / "cache"
    del sys.modules["small"]


def test_the_command_saves_what_is_listed(one_kernel, capsys):
    assert main(["compile"]) == 0
    assert [path.suffix for path in (one_kernel / "Ballast").iterdir()] == [".kernel"]
    assert "compiled" in capsys.readouterr().out


def test_the_command_says_if_it_cannot_save(one_kernel, capsys):
    one_kernel.write_text("a file, where a folder would have to be")
    assert main(["compile"]) == 2
    assert "Set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.parametrize("at_terminal", [True, False])
def test_only_a_terminal_is_told_of_compiling_and_only_once(
    one_kernel, capsys, monkeypatch, at_terminal
):
    twice = importlib.import_module("small").twice
    monkeypatch.setattr("ballast.cli.compile.execute", lambda _: (twice(1), twice(1.5)))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: at_terminal)
    assert main(["compile"]) == 0
    assert capsys.readouterr().err.count(compiling.NOTICE) == at_terminal


def test_jupyter_is_told_of_compiling(one_kernel, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    twice = public(importlib.import_module("small").twice)
    assert [twice(1), twice(2)] == [2, 4]
    assert capsys.readouterr().out == f"{compiling.NOTICE}\n"


def test_a_helper_ends_with_the_process_that_started_it(tmp_path):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path)}
    helper = kernel_list.start_compiling(["--helper", "common"], environment, stdin=subprocess.PIPE)
    helper.communicate()
    assert helper.returncode == 0
    assert len(list(tmp_path.rglob("*.kernel"))) < 5
