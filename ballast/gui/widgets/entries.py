"""Before a run or a save, whatever has been typed must be in the study, or be corrected."""

from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.widgets.basics import reveal
from ballast.model.core.errors import InputError


class Entry(QWidget):
    """A widget that can hold text which is still being typed, or which was refused."""

    def take_in(self) -> InputError | None:
        """Puts that text in the document, or says why it cannot go there."""
        raise NotImplementedError


def take_in_all(within: QWidget) -> list[tuple[Entry, InputError]]:
    return [(entry, error) for entry in within.findChildren(Entry) if (error := entry.take_in())]


def settle(within: QWidget) -> bool:
    """Whether every entry could be taken in. If not, the user is shown the first."""
    refused = take_in_all(within)
    if refused:
        entry, error = refused[0]
        reveal(entry)
        advice = "\n\nCorrect it, or press Esc there to put back the last value."
        prompts.tell(
            within, "A value needs correcting", InputError(error.place, error.cause + advice)
        )
    return not refused
