import gc
import os

import pytest
from PySide6.QtCore import QLocale, QSettings

from tests.gui.user import User

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    """Someone at a new window, with settings of their own."""
    from ballast.gui import application

    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "ini"))
    QLocale.setDefault(QLocale("en_US"))
    application.prepare(qapp)
    QSettings().setValue("folder", str(tmp_path))
    gc.disable()  # as the application does: a worker must not free widgets
    person = User()
    yield person
    person.leave()
    gc.collect()
    gc.enable()


@pytest.fixture
def klein(user):
    user.press("klein-1993")
    return user
