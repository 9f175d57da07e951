"""Labels, buttons and layouts. No label here reads its text as HTML."""

import html
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import (
    QAction,
    QColor,
    QIcon,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPixmap,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ballast.gui import theme

Part = QWidget | QLayout | None
"""None is a stretch."""
ENTRY_KEYS = (Qt.Key.Key_Tab, Qt.Key.Key_Backtab, Qt.Key.Key_Return, Qt.Key.Key_Enter)


def label(words: str = "", role: theme.Role | None = None) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(words)
    made.setWordWrap(True)
    if role is not None:
        made.setForegroundRole(role)
    return made


def note(words: str = "") -> QLabel:
    return label(words, theme.MUTED)


def caption(words: str = "") -> QLabel:
    """It stands beside a control, and keeps to one line."""
    made = label(words)
    made.setWordWrap(False)
    return made


def heading(words: str = "", scale: float = 1.05, bold: bool = True) -> QLabel:
    made = label(words)
    font = made.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    made.setFont(font)
    return made


def notice(words: str = "") -> QLabel:
    """A warning on a tinted strip."""
    made = label(words, theme.Role.ToolTipText)
    made.setBackgroundRole(theme.NOTICE)
    made.setAutoFillBackground(True)
    made.setMargin(7)
    return made


def say(target: QLabel, words: str) -> None:
    """Sets a label that takes no room while it is empty."""
    target.setText(words)
    target.setVisible(bool(words))


def signs_joined(words: str) -> str:
    """Stops a line from breaking between - and $, which would make a loss look like a gain."""
    return words.replace("-$", "-\N{WORD JOINER}$")


def tip(words: str) -> str:
    """A tooltip that wraps, and shows its words as they are."""
    return f"<p style='white-space: pre-wrap'>{html.escape(words)}</p>" if words else ""


def literal(words: str) -> str:
    """For a tab, a button or a menu, where & would mark a shortcut."""
    return words.replace("&", "&&")


def swatch(colour: str) -> QIcon:
    picture = QPixmap(12, 12)
    picture.fill(QColor("white"))  # a rim, to stand out on a selected row
    with QPainter(picture) as painter:
        painter.fillRect(1, 1, 10, 10, QColor(f"#{colour}"))
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


def button(text: str, pressed: Callable[[], object], help: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip(help))
    made.clicked.connect(lambda: pressed())
    return made


def action(
    owner: QWidget,
    text: str,
    triggered: Callable[[], object],
    keys: QKeySequence.StandardKey | str | None = None,
) -> QAction:
    """Its keys work while the focus is within `owner`."""
    made = QAction(text, owner)
    if keys is not None:
        made.setShortcut(QKeySequence(keys))
        if not owner.isWindow() or not owner.inherits("QMainWindow"):
            made.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    made.triggered.connect(lambda: triggered())
    owner.addAction(made)
    return made


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], grows: Part) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(8)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grows))
        else:
            layout.addWidget(part, int(part is grows))


def row(*parts: Part, grows: Part = None) -> QHBoxLayout:
    _filled(layout := QHBoxLayout(), parts, grows)
    return layout


def column(*parts: Part, grows: Part = None) -> QVBoxLayout:
    _filled(layout := QVBoxLayout(), parts, grows)
    return layout


def panel(layout: QLayout, margin: int = 12) -> QWidget:
    made = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def scrolling(*parts: Part, margin: int = 12) -> QScrollArea:
    """The parts from the top down, with a scroll bar if they need one."""
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(panel(column(*parts, None), margin))
    return area


def error_view(error: Exception) -> QScrollArea:
    """In place of what could not be worked out."""
    return scrolling(label(str(error), theme.WRONG))


def lay_out_dialog(dialog: QDialog, *parts: Part) -> None:
    """From the top down, and then OK and Cancel."""
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = column(*parts, buttons)
    layout.setContentsMargins(14, 14, 14, 14)
    dialog.setLayout(layout)


def discard(widget: QWidget) -> None:
    widget.hide()
    widget.setParent(None)
    widget.deleteLater()


def reveal(widget: QWidget) -> None:
    """Turns to the page and tab that hold a widget, and gives it the focus."""
    child = widget
    while (parent := child.parentWidget()) is not None:
        if isinstance(parent, QStackedWidget):
            tabs = parent.parentWidget()
            (tabs if isinstance(tabs, QTabWidget) else parent).setCurrentWidget(child)
        elif isinstance(parent, QScrollArea):
            parent.ensureWidgetVisible(widget)
        child = parent
    widget.setFocus()


class Choice(QComboBox):
    """The wheel scrolls the page, so that it cannot change an assumption by accident."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.setMaxVisibleItems(24)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 800))
        super().showPopup()


class _Suggestions(QObject):
    """Closes a list of suggestions at a key that is not meant for it, and passes the key on.

    Qt would hand the key to the editor behind the back of its table or form, and ignore shortcuts.
    """

    def __init__(self, editor: QWidget) -> None:
        super().__init__(editor)
        self._editor = editor

    def eventFilter(self, popup: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or not isinstance(popup, QWidget):
            return False
        if event.type() == QEvent.Type.ShortcutOverride:
            control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if control or Qt.Key.Key_F1 <= event.key() <= Qt.Key.Key_F12:
                popup.hide()
        elif event.type() == event.Type.KeyPress and event.key() in (
            *ENTRY_KEYS,
            Qt.Key.Key_Escape,
        ):
            popup.hide()
            QApplication.sendEvent(self._editor, event)
            return True
        return False


def searchable(entries: Sequence[str]) -> Choice:
    """A list that can also be typed in, and narrows to the entries that contain what is typed."""
    choice = Choice()
    choice.setEditable(True)
    choice.setInsertPolicy(Choice.InsertPolicy.NoInsert)
    choice.addItems(entries)
    if completer := choice.completer():
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        if popup := completer.popup():
            longest = max(entries, key=len, default="")
            popup.setMinimumWidth(min(popup.fontMetrics().horizontalAdvance(longest) + 30, 700))
            popup.installEventFilter(_Suggestions(choice))
    return choice


class Holder(QWidget):
    """Holds one widget at a time. With `build`, that is made when it is first seen."""

    def __init__(self, build: Callable[[], QWidget] | None = None) -> None:
        super().__init__()
        self._build = build
        self._held: QWidget | None = None
        self._layout = column()
        self.setLayout(self._layout)

    def content(self) -> QWidget | None:
        if build := self._build:
            self.hold(build())
        return self._held

    def hold(self, widget: QWidget) -> None:
        if self._held is not None:
            discard(self._held)
        self._build, self._held = None, widget
        self._layout.addWidget(widget)
        widget.show()

    def hold_when_seen(self, build: Callable[[], QWidget]) -> None:
        self._build = build
        if self.isVisible():
            self.content()

    def showEvent(self, event: QShowEvent) -> None:
        self.content()


class Tabs(QTabWidget):
    """Tabs whose pages are made when they are first seen."""

    def __init__(self, pages: dict[str, Callable[[], QWidget]] | None = None) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.all_tabs = QPushButton("All tabs", self, flat=True, autoDefault=False)
        """Offered while they do not all fit."""
        self.all_tabs.hide()
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._list_tabs)
        self._menu.triggered.connect(self._turn_to_listed)
        self.all_tabs.setMenu(self._menu)
        for title, build in (pages or {}).items():
            self.add(title, build)

    def _list_tabs(self) -> None:
        self._menu.clear()
        for k in range(self.count()):
            self._menu.addAction(self.tabText(k)).setData(k)

    def _turn_to_listed(self, chosen: QAction) -> None:
        self.setCurrentIndex(chosen.data())

    def _offer_all_tabs(self) -> None:
        crowded = self.tabBar().sizeHint().width() > self.width()
        if crowded == self.all_tabs.isHidden():
            self.setCornerWidget(self.all_tabs)
            self.all_tabs.setVisible(crowded)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_all_tabs()

    def tabInserted(self, index: int) -> None:
        self._offer_all_tabs()

    def tabRemoved(self, index: int) -> None:
        self._offer_all_tabs()

    def add(self, title: str, build: Callable[[], QWidget]) -> None:
        self.addTab(Holder(build), literal(title))

    def titles(self) -> list[str]:
        return [self.tabBar().tabText(k).replace("&&", "&") for k in range(self.count())]

    def turn_to(self, title: str) -> QWidget | None:
        """Shows the last tab with this title, and returns its page."""
        found = [k for k, each in enumerate(self.titles()) if each == title]
        if not found:
            return None
        self.setCurrentIndex(found[-1])
        holder = self.currentWidget()
        return holder.content() if isinstance(holder, Holder) else holder

    def empty(self) -> None:
        pages = [self.widget(k) for k in range(self.count())]
        self.clear()
        for page in filter(None, pages):
            discard(page)
