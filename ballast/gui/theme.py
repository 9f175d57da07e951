"""Light and dark colours. Widgets take theirs from the palette's roles, and so follow a change."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}

Role = QPalette.ColorRole
MUTED = Role.PlaceholderText
WRONG = Role.BrightText
NOTICE = Role.ToolTipBase

_COLOURS = {
    Role.Window: ("#f5f6f8", "#25272b"),
    Role.Base: ("#ffffff", "#1b1c1f"),
    Role.AlternateBase: ("#f3f5f8", "#232529"),
    Role.Button: ("#f0f1f4", "#36393f"),
    Role.Mid: ("#c9cdd4", "#4a4e56"),
    Role.WindowText: ("#1a1d21", "#e6e8eb"),
    Role.Text: ("#1a1d21", "#e6e8eb"),
    Role.ButtonText: ("#1a1d21", "#e6e8eb"),
    Role.ToolTipText: ("#1a1d21", "#e6e8eb"),
    Role.Highlight: ("#0b62a4", "#2f7fc1"),
    Role.Accent: ("#0b62a4", "#2f7fc1"),
    Role.HighlightedText: ("#ffffff", "#ffffff"),
    Role.Link: ("#0b62a4", "#7db9ec"),
    MUTED: ("#5b6470", "#a3aab5"),
    WRONG: ("#b3261e", "#ff8a80"),
    NOTICE: ("#fff3cd", "#4a3f1a"),
}


def apply_theme(name: str) -> None:
    hints = QGuiApplication.styleHints()
    schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    hints.setColorScheme(schemes.get(name, Qt.ColorScheme.Unknown))
    dark = schemes.get(name, hints.colorScheme()) == Qt.ColorScheme.Dark
    palette = QPalette(QColor(_COLOURS[Role.Button][dark]), QColor(_COLOURS[Role.Window][dark]))
    for role, pair in _COLOURS.items():
        palette.setColor(role, QColor(pair[dark]))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(("#9aa0a8", "#70757d")[dark]))
    if QApplication.style().name() != "fusion":  # setting it again would reset the links' icons
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    if dark:  # Fusion outlines a box in a darker shade of this role, which would hardly show
        palette.setColor(Role.Window, palette.color(MUTED))
    for box in ("QCheckBox", "QRadioButton", "ChecklistLines", "NamesToTick"):
        QApplication.setPalette(palette, box)  # type: ignore[arg-type]
