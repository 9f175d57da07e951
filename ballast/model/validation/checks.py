"""A figure beside the value that it should have."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit

# A source names a publication alone only if the value is printed there. Any other value is our own.
OUR_NUMPY = "Our NumPy program of Klein's company"
OUR_CALCULATION = "Our separate calculation"
PLAIN_PROJECTION = "Our plain projection"


def worked_from(rule: str) -> str:
    return f"Worked by us from {rule}"


@dataclass(frozen=True)
class Check:
    figure: str
    source: str
    expected: float
    obtained: float
    tolerance: float | None
    """None for a published figure that Ballast is known not to give: it is shown, and not judged."""
    unit: Unit = Unit.NUMBER

    @property
    def failed(self) -> bool:
        if self.tolerance is None:
            return False
        return not abs(self.obtained - self.expected) <= self.tolerance  # so NaN fails


def each(
    figures: Iterable[str],
    source: str,
    expected: Iterable[float],
    obtained: Iterable[float],
    tolerance: float | None,
    unit: Unit = Unit.NUMBER,
) -> Iterator[Check]:
    for figure, wanted, found in zip(figures, expected, obtained, strict=True):
        yield Check(figure, source, float(wanted), float(found), tolerance, unit)


def to_its_digits(figure: str, source: str, printed: str, obtained: float) -> Check:
    """The tolerance is one in the last digit printed."""
    places = len(printed.partition(".")[2])
    return Check(figure, source, float(printed), float(obtained), 10.0**-places)


@dataclass(frozen=True)
class Finding:
    group: "Group"
    checks: tuple[Check, ...]
    fault: str = ""
    """Why the group could not be finished."""

    @property
    def failures(self) -> int:
        return sum(check.failed for check in self.checks) + bool(self.fault)


@dataclass(frozen=True)
class Group:
    title: str
    note: str
    """The method, and the reason for the tolerances."""
    compute: Callable[[Progress], Iterable[Check]]

    def examine(self, progress: Progress) -> Finding:
        checks = []
        try:
            for check in self.compute(progress):
                checks.append(check)
                progress.check()
        except Cancelled:
            raise
        except Exception as error:  # a damaged installation can fail in any way
            return Finding(self, tuple(checks), f"{type(error).__name__}: {error}")
        return Finding(self, tuple(checks))
