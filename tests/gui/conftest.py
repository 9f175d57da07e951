import gc
import os

import pytest
from PySide6.QtCore import QLocale, QSettings, QStandardPaths

from ballast.model.files import network
from tests.gui.user import User

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    """Someone at a new window, with settings of their own."""
    from ballast.gui import application

    # Windows takes no notice of XDG_DATA_HOME, and tests may run in several processes at once.
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda _: str(tmp_path / "data"))
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    # Qt's own file dialog keeps its settings in the native format.
    for form in (QSettings.Format.IniFormat, QSettings.Format.NativeFormat):
        QSettings.setPath(form, QSettings.Scope.UserScope, str(tmp_path / "ini"))
    QLocale.setDefault(QLocale("en_US"))
    application.prepare(qapp)
    QSettings().setValue("folder", str(tmp_path))
    gc.disable()  # as the application does: a worker must not free widgets
    person = User()
    yield person
    person.leave()
    network.allow_only(None)
    gc.collect()
    gc.enable()


@pytest.fixture
def klein(user):
    user.press("klein-1993")
    return user
