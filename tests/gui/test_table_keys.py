"""Every editable table, by keys that go to the window as a keyboard's do, and not to a widget."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableView, QWidget

from ballast.gui.controllers import runs
from ballast.gui.views.pages import PAGES
from ballast.gui.views.rate_models import CaseForm
from ballast.gui.views.workbench import Workbench
from ballast.gui.widgets.record_table import RecordTable
from ballast.model.core.errors import Cancelled
from ballast.model.core.units import Unit
from ballast.model.study import storage

MIX = "segments.0.strategy.purchases"
Key, Held = Qt.Key, Qt.KeyboardModifier
KEYS = {
    "→": (Key.Key_Tab, Held.NoModifier),
    "←": (Key.Key_Backtab, Held.ShiftModifier),
    "↵": (Key.Key_Return, Held.NoModifier),
    "↓": (Key.Key_Down, Held.NoModifier),
    "␛": (Key.Key_Escape, Held.NoModifier),
    "▶": (Key.Key_F5, Held.NoModifier),
    "💾": (Key.Key_S, Held.ControlModifier),
    "📄": (Key.Key_8, Held.ControlModifier),
}
"""Tab, Shift+Tab, Enter, Down, Esc, Run, Save, and the Results page."""
BY_UNIT = {Unit.TENOR: "7Y", Unit.DATE: "1989-06-30", Unit.FLAG: "no", Unit.TEXT: "Zed"}


def press(user, keys):
    for key in keys:
        QTest.keyClick(user.window.windowHandle(), *KEYS.get(key, (key,)))
    user.until(lambda: True)


def start(user, table, row, column=0):
    user.activate()
    table.view.setFocus()
    table.view.setCurrentIndex(table.model.index(row, column))


def texts(table, row):
    return [table.model.text(row, k) for k in range(len(table.model.columns))]


def in_view(user):
    """Stops at each page, tab, tool and rate model."""
    for page in PAGES:
        user.go(page)
        for _ in user.every_tab():
            yield
            for bench in user.seen(Workbench):
                for position in range(bench.choice.count()):
                    bench.choice.setCurrentIndex(position)
                    yield
            for form in user.seen(CaseForm):
                for position in range(form.kinds.count()):
                    user.choose(form.kinds, form.kinds.itemText(position))
                    yield
        user.wait()
        # A page that stayed open would follow every later edit, and slow it.
        user.window.pages.turn_to(page).parentWidget().hold(QWidget())


def every_table(user):
    """One for each kind of row."""
    met = set()
    for _ in in_view(user):
        for view in user.seen(QTableView):
            model = view.model()
            if model.flags(model.index(0, 0)) & Qt.ItemFlag.ItemIsEditable:
                assert isinstance(view.parentWidget(), RecordTable), "a table that is not tested"
        for table in user.seen(RecordTable):
            if (kind := table.model.declared.records) not in met:
                met.add(kind)
                yield table


def a_row_for(table):
    """Like its last row, under another name. A grey cell gets nothing."""
    model = table.model
    if model.rows:
        named = type(model.rows[-1]).key_field
        last = zip(model.columns, texts(table, len(model.rows) - 1), strict=True)
        return ["Zed" if c.name == named and c.unit == Unit.TEXT else text for c, text in last]
    listed = [[*(c.choices or model.offers(c)).values()] for c in model.columns]
    return [
        names[0] if names else "1990" if "Issued" in c.label else BY_UNIT.get(c.unit, "2")
        for c, names in zip(model.columns, listed, strict=True)
    ]


def up_to_repeats(table, cells):
    """Of optional columns that end a row and are all alike, such as 21 ratings, two are enough."""
    kinds = [(c.unit, c.optional) for c in table.model.columns]
    while len(cells) > 2 and set(kinds[len(cells) - 3 : len(cells)]) == {(kinds[-1][0], True)}:
        cells = cells[:-1]
    return cells


@pytest.fixture
def started(monkeypatch):
    """The studies that Run was given. None is projected."""
    studies = []

    def stop(prepared, *arguments, **options):
        studies.append(prepared.study)
        raise Cancelled

    monkeypatch.setattr(runs, "run_prepared", stop)
    return studies


def test_no_table_loses_what_is_typed(klein, started, tmp_path, monkeypatch):
    monkeypatch.setattr("ballast.gui.views.rate_models.CasePreview._draw", lambda self: None)
    klein.menu("Save as", tmp_path / "keys.ballast")
    joined, held = [], []
    for table in every_table(klein):
        model, name, page = table.model, table.objectName(), klein.window.pages.title
        count, history = len(model.rows), model.document.history
        wanted = up_to_repeats(table, a_row_for(table))
        last = max(k for k, text in enumerate(wanted) if text)
        across, back = "→".join(wanted[: last + 1]), "←".join(wanted[last::-1])
        # The last three leave the last cell open. Its row is filled in without keys, to save time.
        for column, keys in (
            (0, "lost␛" + across + "↵"),
            (last, back + "←"),
            *((last, wanted[last] + key) for key in "▶💾📄"),
        ):
            before, said = history.index(), len(klein.told)
            for k, text in enumerate(wanted[:last] if keys[-1] in "▶💾📄" else ()):
                model.setData(model.index(count, k), text)
            start(klein, table, count, column)
            press(klein, keys)
            klein.until(lambda: not klein.window.jobs.busy)
            shown = [typed and model.text(count, k) for k, typed in enumerate(wanted)]
            assert shown == wanted, (name, keys)
            assert table.view.state() != QAbstractItemView.State.EditingState, (name, keys)
            if model.problem():  # such as a tenor that is there already
                held.append(name)
                assert "Esc discards" in table.message.text()
                assert len(klein.told) == said + (keys[-1] in "▶💾"), (name, keys)
            else:
                joined.append(name)
                assert len(model.document.value(model.path)) == count + 1, (name, keys)
                if keys[-1] == "▶":
                    assert started.pop() == klein.study
                if keys[-1] == "💾":
                    assert storage.load(tmp_path / "keys.ballast") == klein.study
            assert not started
            assert (klein.window.pages.title == "Results") == (keys[-1] == "📄"), (name, keys)
            klein.window.pages.turn_to(page)
            start(klein, table, count)
            press(klein, "␛")
            history.setIndex(before)
            assert not any(texts(table, count))
    assert {MIX, "company.policies", "assets.holdings", "assets.ratings"} <= set(joined)
    assert len(set(joined)) > 10
    assert held


@pytest.fixture
def mix(user):
    user.press("myga-block")
    user.go("Strategy")
    table = user.field(MIX)
    start(user, table, 5)
    return table


def test_rows_are_typed_one_after_another_as_in_excel(user, mix):
    press(user, "Bond→7Y→BBB→50↵mort→15Y→Agency→20→Bond→2Y→bb↓↓→5↵")
    added = [(p.kind, p.term, p.rating, p.share) for p in mix.model.rows[5:]]
    assert added == [
        ("bond", 84, "BBB", 0.5),
        ("mortgage", 180, "Agency", 0.2),
        ("bond", 24, "BB and below", 0.05),
    ]
    start(user, mix, 0, 2)
    press(user, "A→")  # and not AAA, the first suggestion
    assert mix.model.rows[0].rating == "A"


def test_a_choice_that_is_mistyped_or_unclear_is_refused(user, mix):
    before = user.study
    for word in ("Bnod", "B"):
        start(user, mix, 0)
        press(user, word + "↵")
        assert f'"{word}" is not one of Cash, Bill, Bond' in mix.message.text()
        press(user, "␛")
    assert user.study == before


def test_suggestions_hold_up_neither_escape_nor_run_nor_the_way_out(user, mix, started):
    start(user, mix, 0, 2)
    press(user, "BBB")
    assert QApplication.activePopupWidget()
    press(user, "␛")
    assert mix.model.rows[0].rating == "AA"
    press(user, "→→")
    assert QApplication.focusWidget() is not mix.view
    start(user, mix, 0, 2)
    press(user, "BBB▶")
    user.wait()
    assert started[0].segments[0].strategy.purchases[0].rating == "BBB"
