"""Steps through the dialogs that read a file."""

from PySide6.QtWidgets import QComboBox

from ballast.gui.widgets.exhibit_table import ExhibitTable


def within(user, *steps):
    """Each step is a button's label, a question's key with its answer, or a function."""

    def answer(dialog):
        for step in steps:
            user.until(lambda: not dialog.jobs.busy)
            if isinstance(step, str):
                user.press(step, within=dialog)
            elif isinstance(step, tuple):
                user.choose(dialog.questions.findChild(QComboBox, step[0]), step[1])
            else:
                step(dialog)

    return answer


def cells(user, dialog):
    (table,) = user.seen(ExhibitTable, dialog)
    model = table.model()
    return [
        [model.index(row, column).data().strip() for column in range(model.columnCount())]
        for row in range(model.rowCount())
    ]


def not_ready(dialog):
    assert not dialog.import_button.isEnabled()
