"""Runs tests with the lowest version that `pyproject.toml` allows of each dependency and extra.

    python -m tools.lowest_versions [ARGUMENTS OF PYTEST]

It needs uv (`pip install uv`), and installs in a temporary folder. With no arguments it runs the
tests that lean most on each library.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_SAMPLE = {
    "numba, NumPy": ["model/core", "model/projection/test_klein.py", "release"],
    "SciPy, arch, statsmodels": ["model/calibration/test_against_libraries.py", "cli/test_fit.py"],
    "pydantic": ["model/study/test_storage.py", "model/study/test_saved.py"],
    "pandas, pymort": ["test_notebook.py", "model/imports/test_imports.py"],
    "calamine, chardet, xlrd": ["model/files"],
    "openpyxl, XlsxWriter": ["model/reports/test_workbook.py", "cli/test_explain.py"],
    "distributed": ["model/runs/test_cluster.py"],
    "PySide6, pyqtgraph, markdown-it-py": ["gui/test_exhibits.py", "gui/test_manual.py"],
    "QuantLib, lifelib, modelx": [
        "model/assets/test_quantlib.py",
        "model/liabilities/test_lifelib.py",
    ],
}


def _install(folder: Path) -> Path:
    """Returns the new environment's Python."""
    uv = [sys.executable, "-m", "uv"]
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    install = [*uv, "pip", "install", "--python", python, "--resolution", "lowest-direct"]
    building = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["build-system"]
    wanted = ["--requirements", "pyproject.toml", "--all-extras", *building["requires"]]
    subprocess.run([*install, *wanted], check=True, cwd=_ROOT)
    itself = ["--no-deps", "--no-build-isolation", "--editable", "."]
    subprocess.run([*install, *itself], check=True, cwd=_ROOT)
    return python


def main(arguments: list[str]) -> int:
    sample = [f"tests/{name}" for names in _SAMPLE.values() for name in names]
    with tempfile.TemporaryDirectory() as name:
        python = _install(Path(name) / "environment")
        # Kernels compiled by other versions would displace those cached beside the source.
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path(name) / "kernels")}
        command = [python, "-m", "pytest", *(arguments or sample)]
        return subprocess.run(command, cwd=_ROOT, env=environment).returncode


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
