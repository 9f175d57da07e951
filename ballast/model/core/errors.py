"""The errors that a user is meant to read."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place, then the cause."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, outer: str) -> "InputError":
        """The same error, placed inside a file, a case or a page."""
        return InputError(f"{outer}, {self.place}" if self.place else outer, self.cause)


class Cancelled(Exception):
    """The user stopped a long job."""
