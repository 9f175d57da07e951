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


def through_new_study(
    user,
    purpose="Year-end testing",
    name=None,
    date="2025-12-31",
    horizon=None,
    step=None,
    curve=None,
    policies=None,
    holdings=None,
    cases=("New York",),
    look=lambda wizard: None,
):
    """A file to import is a path, or a path followed by the steps of `within` before Import. With
    none, its step is skipped. `look` is called at each step, once that is filled in."""

    def answer(wizard):
        def go_on(button="Next"):
            look(wizard)
            user.press(button, within=wizard)

        user.button(purpose, wizard).click()
        go_on()
        typed = {"name": name, "company.valuation_date": date, "company.horizon_years": horizon}
        for key, text in typed.items():
            if text:
                user.type(key, text)
        if step:
            user.choose(user.field("company.step").editor, step)
        go_on()
        for file in (curve, policies, holdings):
            if file:
                path, *steps = file if isinstance(file, tuple | list) else [file]
                user.press("Import…", path, within(user, *steps, "Import"), within=wizard)
            go_on()
        for case in cases:
            user.button(case, wizard).click()
        go_on("Finish")

    return answer
