import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextDocument
from PySide6.QtTest import QTest

from ballast.gui import theme
from ballast.gui.manual import book

FILLER = "\n\nWords to make the page long." * 80
PAGES = {
    "README.md": "# Contents\n\n[Zebras](zebras.md), then [apes](apes.md#what-they-eat).",
    "zebras.md": "# Zebras\n\n![A wide picture](images/wide.png)\n\nThey eat `grass` <b>.",
    "apes.md": f"# Apes{FILLER}\n\n## What they *eat*?\n\n| Food |\n|---|\n| Figs |{FILLER}",
}


@pytest.fixture
def manual(user, tmp_path, monkeypatch):
    (tmp_path / "images").mkdir()
    picture = QImage(3000, 300, QImage.Format.Format_RGB32)
    picture.fill(QColor("red"))
    picture.save(str(tmp_path / "images" / "wide.png"))
    for name, text in PAGES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(book, "folder", lambda: tmp_path)
    book.pages.cache_clear()
    user.menu("Manual")
    QTest.qWaitForWindowActive(user.window.help.manual, 500)
    yield user.window.help.manual
    book.pages.cache_clear()


def listed(manual):
    return [manual.list.topLevelItem(k).text(0) for k in range(manual.list.topLevelItemCount())]


def top_line(page):
    return page.cursorForPosition(QPoint(30, 12)).block().text()


def test_a_link_leads_to_its_heading_and_back(user, manual):
    assert listed(manual) == ["Contents", "Zebras", "Apes"]
    cursor = manual.page.document().find("ap")
    cursor.clearSelection()
    place = manual.page.cursorRect(cursor).center()
    QTest.mouseClick(manual.page.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert top_line(manual.page) == manual.list.currentItem().text(0) == "What they eat?"
    user.press("Back", within=manual)
    assert manual.page.toPlainText().startswith("Contents")


def test_search_finds_sections_with_every_word_and_marks_them(manual):
    QTest.keyClicks(manual.search, "EAT")
    assert listed(manual) == ["What they eat? – Apes", "Zebras"]
    QTest.keyClicks(manual.search, " figs\r")
    assert listed(manual) == ["What they eat? – Apes"]
    assert top_line(manual.page) == "What they eat?"
    assert [each.cursor.selectedText() for each in manual.page.extraSelections()] == ["eat", "Figs"]
    QTest.keyClicks(manual.search, "x")
    assert (listed(manual), manual.count.text()) == ([], "Not found.")


def test_a_picture_fits_the_view_as_it_is_resized(user, manual):
    def width():
        kind = QTextDocument.ResourceType.ImageResource
        return manual.page.document().resource(kind, QUrl("images/wide.png")).width()

    manual.turn_to("zebras.md")
    assert "grass <b>." in manual.page.toPlainText()
    for size in (1200, 700):
        manual.resize(size, 600)
        user.wait()
        assert 0 < manual.page.viewport().width() - width() < 60


def test_a_page_follows_the_theme(user, manual):
    for name in ("dark", "light"):
        theme.apply_theme(name)
        user.until(lambda: True)
        user.wait()
        link = manual.page.document().find("Zebras").charFormat().foreground().color()
        assert link == user.window.palette().color(theme.Role.Link)


def test_f1_opens_the_page_at_hand(klein):
    klein.go("Assets", "Holdings")
    klein.keys("F1")
    page = klein.window.help.manual.page
    assert top_line(page) == "Holdings"
    klein.window.help.manual.close()
    klein.go("Company", "Policies")
    klein.keys("F1")
    assert top_line(page) == "Policies"


def test_the_window_has_an_icon(user):
    assert user.window.windowIcon().pixmap(32).toImage().pixelColor(5, 10).name() == "#0b62a4"
