"""What the user has chosen for the memorandum."""

from ballast.model.core.records import Record


class Memorandum(Record):
    """It changes no result of a run."""
