"""The manual's window."""

import contextlib
from collections.abc import Iterator
from typing import Any

from PySide6.QtCore import QEvent, QPoint, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QFontMetrics,
    QImage,
    QKeySequence,
    QResizeEvent,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import (
    QLineEdit,
    QSplitter,
    QTextBrowser,
    QTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ballast.gui import theme
from ballast.gui.manual import book
from ballast.gui.widgets.basics import action, button, column, note, panel, row, say, tip

_MARGIN = 18
_TARGET = Qt.ItemDataRole.UserRole
_STYLE = """
h1 {{ font-size: xx-large; margin-bottom: 12px }}
h2 {{ font-size: x-large; margin-top: 24px; margin-bottom: 6px }}
h3 {{ font-size: large; margin-top: 16px; margin-bottom: 4px }}
p {{ margin-top: 8px; margin-bottom: 8px }}
li {{ margin-bottom: 4px }}
a[href] {{ color: {link} }}
code, pre {{ font-family: Consolas, 'DejaVu Sans Mono', Menlo, monospace; background: {shade} }}
pre {{ white-space: pre-wrap; margin: 0 0 0 16px }}
table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 8px }}
th, td {{ border: 1px solid {rule}; padding: 4px 8px }}
th {{ background: {shade}; text-align: left }}
"""


class PageView(QTextBrowser):
    """Shows a page in the theme's colours, with its pictures no wider than the view."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Page of the manual")
        self.setOpenExternalLinks(True)
        self.setVerticalScrollBarPolicy(
            Qt.ScrollBarPolicy.ScrollBarAlwaysOn
        )  # so the width is fixed
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        self.setFont(font)
        self.document().setDocumentMargin(_MARGIN)
        self._words: list[str] = []
        self._drawn_at = 0
        self._redraw = QTimer(self, singleShot=True, interval=150)
        self._redraw.timeout.connect(self._draw_again)
        self.sourceChanged.connect(self._mark_words)

    def doSetSource(self, url: QUrl | str, kind: Any = None) -> None:
        super().doSetSource(url, QTextDocument.ResourceType.HtmlResource)

    def loadResource(self, kind: int, url: QUrl | str) -> Any:
        name = QUrl(url).path()
        if page := book.pages().get(name):
            colour, role = self.palette().color, theme.Role
            roles = {"link": role.Link, "shade": role.Window, "rule": role.Mid}
            style = _STYLE.format_map({key: colour(each).name() for key, each in roles.items()})
            return f"<html><head><style>{style}</style></head><body>{page.html}</body></html>"
        image, ratio = QImage(str(book.folder() / name)), self.devicePixelRatio()
        self._drawn_at = self.viewport().width()
        if image.isNull():
            return None
        width = min(image.width(), self._drawn_at - 2 * _MARGIN - 4) * ratio
        image = image.scaledToWidth(round(width), Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image

    def mark(self, words: list[str]) -> None:
        self._words = words
        self._mark_words()

    def _mark_words(self) -> None:
        marks = []
        for word in self._words:
            cursor = QTextCursor(self.document())
            while not (cursor := self.document().find(word, cursor)).isNull():
                mark: Any = QTextEdit.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(self.palette().color(theme.NOTICE))
                marks.append(mark)
        self.setExtraSelections(marks)

    def _draw_again(self) -> None:
        with self._keeping_the_place():
            self.reload()
        self._mark_words()

    @contextlib.contextmanager
    def _keeping_the_place(self) -> Iterator[None]:
        top, bar = self.cursorForPosition(QPoint(_MARGIN, 8)).position(), self.verticalScrollBar()
        scrolled = bar.value()
        yield
        if scrolled:
            self.document().size()  # finishes the layout, and so fixes the bar's range
            cursor = QTextCursor(self.document())
            cursor.setPosition(top)
            bar.setValue(bar.value() + self.cursorRect(cursor).top())

    def resizeEvent(self, event: QResizeEvent) -> None:
        with self._keeping_the_place():
            super().resizeEvent(event)
        if self._drawn_at not in (0, self.viewport().width()):
            self._redraw.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and not self.source().isEmpty():
            self._redraw.start()


class ManualWindow(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Ballast manual")
        self.page, self.list, self.count = PageView(), QTreeWidget(), note()
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.list.setAccessibleName("Contents")
        self.list.setHeaderHidden(True)
        self.list.setIndentation(14)
        back = button("&Back", self.page.backward, "Alt+Left")
        forward = button("For&ward", self.page.forward, "Alt+Right")
        for each, available in (
            (back, self.page.backwardAvailable),
            (forward, self.page.forwardAvailable),
        ):
            each.setEnabled(False)
            available.connect(each.setEnabled)

        side = column(row(back, forward), self.search, self.count, self.list, grows=self.list)
        halves = QSplitter(childrenCollapsible=False)
        halves.addWidget(panel(side, 8))
        halves.addWidget(self.page)
        halves.setStretchFactor(1, 1)
        halves.setSizes([290, 850])
        self.setLayout(column(halves))
        self.resize(QSize(1140, 700).boundedTo(self.screen().availableSize()))

        keys = QKeySequence.StandardKey
        action(self, "Search", self._start_search, keys.Find)
        action(self, "Back", self.page.backward, "Alt+Left")
        action(self, "Forward", self.page.forward, "Alt+Right")
        action(self, "Larger", self.page.zoomIn, keys.ZoomIn)
        action(self, "Smaller", self.page.zoomOut, keys.ZoomOut)
        action(self, "Close", self.close, "Esc")
        self.search.textChanged.connect(self._fill)
        self.search.returnPressed.connect(self._open_first)
        self.list.currentItemChanged.connect(self._open)
        self.list.itemClicked.connect(self._open)
        self.page.sourceChanged.connect(self._follow)
        self._fill()

    def turn_to(self, target: str) -> None:
        """`target` is a link, such as `files.md#questions`."""
        self.show()
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.raise_()
        self.activateWindow()
        self.search.clear()
        known = QUrl(target).path() in book.pages()
        self.page.setSource(QUrl(target if known else next(iter(book.pages()), "")))
        self.page.setFocus()

    def _fill(self) -> None:
        words = self.search.text().split()
        self.list.clear()
        self.list.setRootIsDecorated(not words)
        self.page.mark([word for word in words if len(word) > 1])
        if words:
            found = book.search(self.search.text())
            for page, passage in found:
                titles = dict.fromkeys((passage.heading, page.title))
                self.list.addTopLevelItem(_item(" – ".join(titles), passage.target))
            say(self.count, f"Sections that match: {len(found)}." if found else "Not found.")
            return
        say(self.count, "")
        for page in book.pages().values():
            item = _item(page.title, page.name)
            item.addChildren([_item(each.heading, each.target) for each in page.passages[1:]])
            self.list.addTopLevelItem(item)
        self._follow(self.page.source())

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _open_first(self) -> None:
        if first := self.list.topLevelItem(0):
            self.list.setCurrentItem(first)
            self.list.setFocus()

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if item and (target := QUrl(item.data(0, _TARGET))) != self.page.source():
            self.page.setSource(target)

    def _follow(self, url: QUrl) -> None:
        """Selects the entry of the contents that a link has led to."""
        if self.search.text().strip() or url.path() not in book.pages():
            return
        item = self.list.topLevelItem(list(book.pages()).index(url.path()))
        assert item is not None
        parts = filter(None, map(item.child, range(item.childCount())))
        chosen = next((each for each in parts if QUrl(each.data(0, _TARGET)) == url), item)
        self.list.blockSignals(True)
        self.list.setCurrentItem(chosen)
        self.list.blockSignals(False)


def _item(title: str, target: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem([title])
    item.setData(0, _TARGET, target)
    item.setToolTip(0, tip(title))
    item.setSizeHint(0, QSize(0, QFontMetrics(item.font(0)).height() + 8))
    return item
