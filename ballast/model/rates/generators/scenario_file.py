"""Scenarios from a file."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.core.validating import revised
from ballast.model.files.network import check_allowed
from ballast.model.files.questions import UNITS, Answers
from ballast.model.files.stamps import Stamp, stamp_of
from ballast.model.files.stream import sha256_of
from ballast.model.rates.curve import Curve
from ballast.model.rates.exchange import academy
from ballast.model.rates.exchange.by_row import fund_headings, read_by_row
from ballast.model.rates.exchange.funds import FUND_BASES, UNREAD, FundBasis
from ballast.model.rates.exchange.stored import StoredScenarios
from ballast.model.rates.exchange.writing import write_academy, write_scenarios
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting, Source

__all__ = ["FilePreview", "FileSet", "ScenarioFile", "write_academy", "write_scenarios"]

_TOPICS = ("units", "step", "yields", "sheet", "funds")
_SAME_YIELD = 0.5e-4  # yields are published to a yield_basis point
_CACHED_FROM_BYTES = 2**24

_lock = threading.Lock()
_cache: dict[object, tuple[StoredScenarios, str]] = {}
"""The large file that was read last, so that a second run need not read it again."""


@dataclass(frozen=True)
class FilePreview:
    """What to show before a file is accepted. The arrays are by the file's tenors."""

    source: "ScenarioFile"
    """The source to put in the study: it has the file's hash."""
    layout: str
    scenarios: int
    months: Ints
    tenors: Ints
    month_0: Floats
    """The first scenario's."""
    study_curve: Floats
    unused: tuple[str, ...]
    warnings: tuple[str, ...]
    funds: str = ""
    """A sentence on how its columns of share prices are read."""


class FileSet(ScenarioSet):
    def __init__(self, stored: StoredScenarios, dates: Ints, shift: float = 0.0) -> None:
        self._stored = stored
        self._dates = dates
        self._shift = shift
        self.numbers = stored.numbers
        self.size = len(stored.numbers)

    def block(self, first: int, count: int) -> Scenarios:
        block = self._stored.block(first, count, self._dates)
        return replace(block, yields=block.yields + self._shift) if self._shift else block


class ScenarioFile(Source):
    kind: Literal["file"] = "file"
    title: ClassVar[str] = "A scenario file"
    about: ClassVar[str] = (
        "Reads par yields from a file: Ballast's own layout, the NAIC's Generator of Economic "
        "Scenarios (GOES), or the American Academy of Actuaries' set of one file for each tenor. "
        "They are used as they stand, so month 0 should be the study's curve. The study keeps the "
        "file's location and fingerprint, and not its contents."
    )

    path: str = entry(
        "",
        "File",
        Unit.FILE,
        "The file of scenarios. For the Academy's layout, choose any one of its files.",
    )
    units: Literal["percent", "decimal"] | None = entry(
        None,
        "Yields are in",
        Unit.CHOICE,
        "Needed only if Ballast cannot tell from the file whether yields are percentages or "
        "decimals.",
        choices=UNITS,
    )
    sheet: str = entry(
        "", "Sheet", Unit.TEXT, "Needed only if a workbook has more than one sheet of scenarios."
    )
    funds: FundBasis | None = entry(
        UNREAD,
        "Share prices are",
        Unit.CHOICE,
        "What the columns Large, Mid and Small Cap Price of a GOES file hold. Blank if Ballast can "
        "tell from the file.",
        choices=FUND_BASES,
    )
    step: Literal["monthly", "quarterly", "semiannual", "annual"] | None = entry(
        None,
        "Time between columns",
        Unit.CHOICE,
        "The time step of the scenarios, which the Academy's files do not state.",
        group="The Academy's layout",
        choices=academy.STEPS,
    )
    yields: Literal["par", "spot", "annual-spot"] | None = entry(
        None,
        "The files hold",
        Unit.CHOICE,
        "Spot yields are turned into bond-equivalent par yields.",
        group="The Academy's layout",
        choices=academy.BASES,
    )
    sha256: str = entry(
        "",
        "Hash when accepted",
        Unit.TEXT,
        "The file's fingerprint (SHA-256) when you accepted it. A run warns if the file has "
        "changed since.",
    )

    @classmethod
    def new(cls, path: str | Path) -> "ScenarioFile":
        """Its share prices are read. A study that was saved without them goes on without."""
        return cls(path=str(path), funds=None)

    def answered(self, answers: Answers) -> "ScenarioFile":
        """With the answers to a `Question` that reading the file raised."""
        return revised(self, **{topic: answers[topic] for topic in _TOPICS if topic in answers})

    def files(self) -> tuple[dict[int, Path], Stamp]:
        """The Academy's files by tenor (empty for other layouts), and every file's status."""
        if not self.path.strip():
            raise InputError("File", "choose a scenario file")
        try:
            check_allowed(self.path)
            files = academy.files_of(Path(self.path))
            return files, stamp_of(files.values() or [Path(self.path)])
        except InputError:
            raise
        except (OSError, ValueError):
            moved = ": it has been moved or renamed" if self.sha256 else ""
            raise InputError(self.path, f"there is no such file{moved}") from None

    def stamp(self) -> Stamp:
        """Empty if the file cannot be reached."""
        try:
            return self.files()[1]
        except InputError:
            return ()

    def digest(self, progress: Progress = SILENT) -> str:
        """Its SHA-256. Raises `InputError` if it is not there."""
        return sha256_of([path for path, *_ in self.files()[1]], progress)

    def unchanged(self, progress: Progress = SILENT) -> bool:
        """Whether it has the hash that was accepted."""
        return self.digest(progress) == self.sha256.lower()

    def read(self, progress: Progress = SILENT) -> tuple[StoredScenarios, str]:
        """The file's scenarios and its SHA-256."""
        path = Path(self.path)
        files, stamp = self.files()
        answers = {topic: answer for topic in _TOPICS if (answer := getattr(self, topic))}
        key = (stamp, *answers.items())
        with _lock:
            if key in _cache:
                return _cache[key]
        reading = progress.part(0, 0.9, f"Reading {path.name}")
        if files:
            stored = academy.read_academy(files, answers, reading)
        else:
            stored = read_by_row(path, answers, reading)
        found = stored, self.digest(progress.part(0.9, 1, f"Reading {path.name}"))
        if self.stamp() != stamp:
            raise InputError(self.path, "changed while it was being read. Try again")
        if sum(size for _, _, size, _, _ in stamp) >= _CACHED_FROM_BYTES:
            with _lock:
                _cache.clear()
                _cache[key] = found
        return found

    def examine(self, setting: Setting, progress: Progress = SILENT) -> FilePreview:
        """Reads and checks the whole file."""
        (stored, digest), curve = self.read(progress), setting.curve
        warnings = self._warnings(stored, digest, curve)
        try:
            _dates(stored, setting.timeline)
        except InputError as error:
            warnings = (
                f"The study cannot run from this file as it stands: {error.cause}.",
                *warnings,
            )
        funds = ""
        if stored.funds:
            names = ", ".join(stored.funds.headings.values())
            funds = (
                f'Share prices are read from {names}, as "{FUND_BASES[stored.funds.basis]}". In the '
                f"median scenario the first of them grows by {stored.funds.growth:.1%} a year."
            )
        elif unread := ", ".join(fund_headings(stored.unused).values()):
            funds = f"Not read: {unread}. The case's form has a choice for share prices."
        return FilePreview(
            source=revised(self, sha256=digest),
            funds=funds,
            layout=stored.layout,
            scenarios=len(stored.numbers),
            months=stored.months,
            tenors=stored.tenors,
            month_0=stored.block(0, 1, np.array([0])).yields[0, :, 0],
            study_curve=np.interp(stored.tenors, curve.tenors, curve.yields),
            unused=stored.unused,
            warnings=warnings,
        )

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        stored, digest = self.read(progress)
        curve, shift = setting.curve, setting.curve_stress
        if shift and not _difference_at_start(stored, curve):  # it was made on the stressed curve
            shift = 0.0
        prepared = FileSet(stored, _dates(stored, setting.timeline), shift)
        prepared.warnings = self._warnings(stored, digest, curve.shifted(-shift))
        if shift:
            prepared.warnings += (
                f"Every yield of {Path(self.path).name}, on every date, is moved by the stress of "
                f"{spell(shift, Unit.BASIS_POINTS)} to the starting curve.",
            )
        prepared.provenance = f"{Path(self.path).name}, {stored.layout} layout, SHA-256 {digest}"
        if stored.funds:
            prepared.provenance += f", share prices read as {stored.funds.basis}"
        return prepared

    def _warnings(self, stored: StoredScenarios, digest: str, curve: Curve) -> tuple[str, ...]:
        name, found = Path(self.path).name, list(stored.warnings)
        if self.sha256 and self.sha256.lower() != digest:
            found.append(f"{name} has changed since it was accepted into the study.")
        if difference := _difference_at_start(stored, curve):
            found.append(f"Month 0 of {name} is not the study's curve: {difference}.")
        if stored.tenors[0] > curve.tenors[0] or stored.tenors[-1] < curve.tenors[-1]:
            its, wanted = (
                f"{tenor_label(t[0])} to {tenor_label(t[-1])}"
                for t in (stored.tenors, curve.tenors)
            )
            found.append(
                f"The tenors of {name} run from {its}, and the study's from {wanted}. Yields are "
                "held flat beyond the file's."
            )
        if curve.quotation == "annual" and (stored.layout == "GOES" or stored.yield_basis != "par"):
            found.append(
                f"The yields of {name} are bond-equivalent, but the study takes yields as annual rates."
            )
        found += [f"Check the units of {name}: {warning}." for warning in stored.unit_warnings]
        if stored.unused and stored.layout == "Ballast":
            found.append(f"These columns of {name} are not used: {', '.join(stored.unused)}.")
        return tuple(found)


def _dates(stored: StoredScenarios, timeline: Timeline) -> Ints:
    """Where the timeline's months are among the file's."""
    last, horizon = stored.months[-1], timeline.months[-1]
    if last < horizon:
        cause = f"the rates end at month {last}, before the study's horizon at month {horizon}"
        raise InputError(f"{stored.place}, row {stored.rows_for_messages[1]}", cause)
    step = int(stored.months[1])
    if timeline.step_months % step:
        cause = (
            f"month {timeline.step_months} is missing: the file steps by {step} months, and the "
            f"study by {timeline.step_months}. Give the study a time step that the file has"
        )
        raise InputError(f"{stored.place}, row {stored.rows_for_messages[0]}", cause)
    return timeline.months // step


def _difference_at_start(stored: StoredScenarios, curve: Curve) -> str:
    """The largest one, at the study's tenors that the file spans; empty if there is none."""
    spanned = (curve.tenors >= stored.tenors[0]) & (curve.tenors <= stored.tenors[-1])
    tenors = curve.tenors[spanned] if spanned.any() else stored.tenors
    weights = np.array(
        [np.interp(tenors, stored.tenors, row) for row in np.eye(len(stored.tenors))]
    )
    wanted = np.interp(tenors, curve.tenors, curve.yields)
    largest, words = _SAME_YIELD, ""
    for first in range(0, len(stored.numbers), 10_000):
        block = stored.block(first, min(10_000, len(stored.numbers) - first), np.array([0]))
        given = block.yields[0].T @ weights
        gaps = np.abs(given - wanted)
        scenario, k = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[scenario, k] > largest:
            largest = gaps[scenario, k]
            words = (
                f"in scenario {block.numbers[scenario]} the {tenor_label(int(tenors[k]))} yield is "
                f"{given[scenario, k]:.2%}, against {wanted[k]:.2%}"
            )
    return words
