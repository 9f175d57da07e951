"""Accepting a doubtful line of the checklist."""

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from ballast.gui.views.checklist import ChecklistView
from ballast.model.study import storage
from tests.gui.test_setting_up import lines
from tests.gui.user import LEFT
from tests.model.reports.memorandum_company import company


def accepted(user):
    user.wait()
    listed = user.seen(ChecklistView)[0].lines
    texts = [listed.item(k).text() for k in range(listed.count())]
    heading = [k for k, text in enumerate(texts) if text.startswith("Accepted")]
    return texts[heading[0] + 1 :] if heading else []


def test_lines_are_accepted_by_mouse_and_keyboard_and_that_is_undone_and_saved(user, tmp_path):
    user.open(company(), path := tmp_path / "small.ballast")
    (line,) = lines(user, "illustrative")
    first, listed = line.text(), line.listWidget()
    box = listed.visualItemRect(line)
    QTest.mouseClick(listed.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    assert accepted(user) == [first]

    (line,) = lines(user, "Competitor rate is")
    second = line.text()
    listed.setFocus()
    listed.setCurrentItem(line)
    user.keys("Space")
    assert accepted(user) == [second, first]
    user.keys("Ctrl+Z")
    assert accepted(user) == [first]
    user.keys("Ctrl+S")
    user.wait()
    assert storage.load(path).memorandum.accepted == (first,)

    listed.setCurrentItem(lines(user, "illustrative")[0])
    listed.setFocus()
    user.keys("Space")
    assert accepted(user) == []
