"""How a long job reports its progress and learns that it should stop."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ballast.model.core.errors import Cancelled

Item = TypeVar("Item")


def _ignore(done: float, activity: str) -> None:
    return None


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Progress:
    """Both callbacks may be called from any thread. `done` runs from 0 to 1."""

    report: Callable[[float, str], None] = _ignore
    cancelled: Callable[[], bool] = _never

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def tick(self, done: float, activity: str = "") -> None:
        self.check()
        self.report(done, activity)

    def part(self, start: float, end: float, activity: str = "") -> "Progress":
        """Progress for a sub-task that fills the given stretch of this one."""

        def report(done: float, detail: str) -> None:
            label = ": ".join(text for text in (activity, detail) if text)
            self.report(start + (end - start) * done, label)

        return Progress(report, self.cancelled)

    def each(
        self, items: Collection[Item], activity: Callable[[Item], str] | None = None
    ) -> Iterator[tuple[Item, "Progress"]]:
        """Each item, with an equal stretch of this progress."""
        for done, item in enumerate(items):
            label = activity(item) if activity else ""
            yield item, self.part(done / len(items), (done + 1) / len(items), label)

    @property
    def quiet(self) -> "Progress":
        """For a sub-task that can be cancelled, but has no stretch of the bar."""
        return Progress(cancelled=self.cancelled)


SILENT = Progress()
