import math
import os
import subprocess
import sys

import numpy as np
import pytest

from ballast.model.core.compiled import atan, compounded, exp, log, sin

DRAW = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        (exp, math.exp, DRAW.uniform(-700, 700, 2000)),
        (log, math.log, np.exp(DRAW.normal(0, 5, 2000))),
        (sin, math.sin, DRAW.uniform(-math.pi / 2, math.pi / 2, 2000)),
        (atan, math.atan, [0.0, 1.0, -1e300, *DRAW.standard_cauchy(2000)]),
    ],
)
def test_a_series_agrees_with_the_c_library(ours, theirs, points):
    assert [ours(x) for x in points] == pytest.approx([theirs(x) for x in points], 1e-15, 0)
    assert math.isnan(ours(math.nan))


def test_the_sine_beyond_a_right_angle():
    points = np.linspace(-1.5 * math.pi, 1.5 * math.pi, 101)
    assert [sin(x) for x in points] == pytest.approx(np.sin(points), abs=1e-15)


def test_whole_powers():
    assert [compounded(3.0, n) for n in range(16)] == [3**n for n in range(16)]


KERNEL = """from ballast.model.core.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def run_kernel(folder, cache):
    script = folder / "one_kernel.py"
    if not script.exists():
        script.write_text(KERNEL)
    names = ("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME")
    env = os.environ | dict.fromkeys(names, str(cache)) | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.check_output([sys.executable, script], env=env, text=True).split()


def test_a_kernel_is_compiled_once_and_a_damaged_cache_does_no_harm(tmp_path):
    cache = tmp_path / "cache"
    assert run_kernel(tmp_path, cache) == ["42", "0"]
    assert run_kernel(tmp_path, cache) == ["42", "1"]
    for index in cache.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert run_kernel(tmp_path, cache) == ["42", "0"]
    assert run_kernel(tmp_path, cache) == ["42", "1"]


def test_a_kernel_runs_with_nowhere_to_keep_it(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file, where a folder would have to be")
    assert run_kernel(tmp_path, blocked) == ["42", "0"]
