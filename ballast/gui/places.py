"""Where Ballast keeps its own files for this user."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths


def data_folder() -> Path:
    return Path(
        QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    )
