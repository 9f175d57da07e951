"""Keeps a finished run on disk until its results are written."""

from ballast.gui.places import data_folder
from ballast.model.runs.checkpoint import Checkpoint


class ResumeBlocks:
    """After a crash, or a save or an export that failed, Run reads them and projects nothing."""

    def __init__(self) -> None:
        self.checkpoint = Checkpoint(data_folder() / "unfinished", keep=True)
        self._wanted = False

    def writing(self) -> None:
        self._wanted = True

    def written(self) -> None:
        self.checkpoint.discard()

    def release(self) -> None:
        """The user has moved on. They stay if there was an attempt to write the results."""
        if not self._wanted:
            self.checkpoint.discard()
