import ctypes
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from ballast import launch


@pytest.mark.parametrize("has_log", [True, False])
def test_on_windows_a_missing_qt_gets_a_box_and_a_log(tmp_path, monkeypatch, has_log):
    if not has_log:
        (tmp_path / "Ballast").write_text("in the way")
    with monkeypatch.context() as patch:
        patch.setenv("LOCALAPPDATA", str(tmp_path))
        patch.setitem(sys.modules, "ballast.gui.application", None)
        patch.setattr(ctypes, "windll", windll := mock.Mock(), raising=False)
        for name, value in (("platform", "win32"), ("stderr", None), ("stdout", None)):
            patch.setattr(sys, name, value)
        code = launch.main([])
    assert code == 2
    words, log = windll.user32.MessageBoxW.call_args[0][1], tmp_path / "Ballast/Ballast/ballast.log"
    assert "The window cannot open" in words
    assert str(log) in words
    assert "Traceback" in log.read_text() if has_log else "could not be written" in words


@pytest.mark.skipif(sys.platform == "win32", reason="its box would wait for a click")
def test_a_platform_plugin_that_fails_is_explained_before_qt_aborts():
    done = subprocess.run(
        [sys.executable, "-m", "ballast"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"QT_QPA_PLATFORM": "absent"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "the window cannot open" in done.stderr
    assert '"absent"' in done.stderr
    assert "Traceback" not in done.stderr
