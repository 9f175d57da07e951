"""Scenarios from a file."""

import contextlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.files.network import check_allowed
from ballast.model.files.questions import UNITS, Answers
from ballast.model.files.stamps import Stamp, explaining_absence, stamp_of
from ballast.model.files.stream import sha256_of
from ballast.model.rates.curve import Curve
from ballast.model.rates.exchange import academy, picking, recent
from ballast.model.rates.exchange.coverage import dates_in, difference_at_start, doubts_about_tenors
from ballast.model.rates.exchange.descriptions import columns_in_words, shares_in_words
from ballast.model.rates.exchange.funds import DIVIDENDS, FUND_BASES, UNREAD, FundBasis
from ballast.model.rates.exchange.stored import StoredScenarios
from ballast.model.rates.exchange.subsets import (
    MEASURES,
    MOST_PICKED,
    RANKED_MONTHS,
    Measure,
    Subset,
    computed,
    doubts_about_computed,
)
from ballast.model.rates.scenarios import (
    TOTAL_RETURN,
    Positions,
    Scenarios,
    ScenarioSet,
    Setting,
    Source,
)

_TOPICS = ("units", "step", "yields", "sheet", "funds", "dividends", picking.COLUMN, picking.SHEET)
_GOES, _SUBSET = "NAIC GOES", "Stratified subset"


@dataclass(frozen=True)
class FilePreview:
    """What to show before a file is accepted. The arrays are by the file's tenors."""

    source: "ScenarioFile"
    """The source to put in the study: it has the file's hash."""
    layout: str
    numbers: Ints
    """Of every scenario in the file."""
    months: Ints
    tenors: Ints
    month_0: Floats
    """The first scenario's."""
    study_curve: Floats
    unused: tuple[str, ...]
    warnings: tuple[str, ...]
    funds: str = ""
    """A sentence on how its columns of share prices are read."""
    columns: str = ""
    """A sentence on which of a GOES file's columns give the yields."""
    spot: tuple[int, ...] = ()
    """The tenors that are read from spot yields."""
    has_dividends: bool = False
    """Whether it has a column of them that goes with the share prices that are read."""
    subset: Subset | None = None

    @property
    def scenarios(self) -> int:
        """How many the case has."""
        return self.subset.size if self.subset else len(self.numbers)


class FileSet(ScenarioSet):
    def __init__(
        self,
        stored: StoredScenarios,
        dates: Ints,
        shift: float = 0.0,
        subset: Subset | None = None,
        dividends: bool = True,
    ) -> None:
        """Without `dividends`, a total return that was read only to rank by is left out."""
        self._stored, self._dates, self._shift, self._dividends = stored, dates, shift, dividends
        self.subset = subset
        self._in_file = subset.positions if subset else np.arange(len(stored.numbers))
        self.numbers = stored.numbers[self._in_file]
        self.size = len(self.numbers)

    @property
    def first_are_no_subset(self) -> str:
        """For a run of fewer than all its scenarios."""
        if self.subset:
            return f"Part of a subset is not stratified: run all {self.size:,} of its scenarios."
        return (
            'The first scenarios of a file are not a stratified subset. For one, set "Scenarios in '
            'the subset" on the case.'
        )

    def whole(self) -> "FileSet":
        """Every scenario of the file, on the same dates."""
        return FileSet(self._stored, self._dates, self._shift, None, self._dividends)

    def block(self, first: int, count: int) -> Scenarios:
        if not 0 <= first <= first + count <= len(self.numbers):
            raise IndexError(f"scenarios {first + 1} to {first + count} of {len(self.numbers)}")
        return self.at(range(first, first + count))

    def at(self, positions: Positions) -> Scenarios:
        block = self._stored.at(self._in_file[np.asarray(positions, np.int64)], self._dates)
        if not self._dividends:
            series = {name: each for name, each in block.series.items() if name != TOTAL_RETURN}
            block = replace(block, series=series)
        return replace(block, yields=block.yields + self._shift) if self._shift else block


def is_subset(scenario_set: ScenarioSet) -> bool:
    return isinstance(scenario_set, FileSet) and scenario_set.subset is not None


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
        group=_GOES,
        choices=FUND_BASES,
    )
    dividends: Literal["file", "study"] = entry(
        "study",
        "Dividends are",
        Unit.CHOICE,
        "With the file's, equities earn the scenario's total return: Large Cap Price plus Large Cap "
        "Income. Index credits follow the price alone.",
        group=_GOES,
        choices=DIVIDENDS,
    )
    spot_for_missing: bool = entry(
        False,
        "Fill missing tenors from spot yields",
        Unit.FLAG,
        "Reads the Spot column of each tenor whose Coupon column was deleted. A file with only "
        "Spot columns is read from them in any case.",
        group=_GOES,
    )
    subset: int | None = entry(
        None,
        "Scenarios in the subset",
        Unit.WHOLE,
        "Ranks the file's scenarios, cuts them into this many equal strata, and takes the middle "
        "of each. Blank for the whole file. Asking a run for fewer scenarios takes the first "
        "ones, which is not a stratified subset.",
        group=_SUBSET,
        ge=1,
        le=MOST_PICKED,
    )
    rank_by: Measure = entry(
        "significance",
        "Rank by",
        Unit.CHOICE,
        "Significance is the Academy's measure of 30 years of 20-year yields. The wealth factor is "
        "what 1 in large caps grows to in 30 years. That GOES defines them so is unverified.",
        group=_SUBSET,
        choices=MEASURES,
    )
    picking_file: str = entry(
        "",
        "Picking file",
        Unit.FILE,
        "The NAIC's scenario picking data for the same month. Blank computes the measure from the "
        "scenarios.",
        group=_SUBSET,
    )
    picking_sheet: str = entry(
        "",
        "Picking sheet",
        Unit.TEXT,
        "Needed only if the picking file has more than one sheet of measures.",
        group=_SUBSET,
    )
    picking_column: str = entry(
        "",
        "Picking column",
        Unit.TEXT,
        "The heading of the picking file's column that ranks the scenarios. Needed only if Ballast "
        "cannot tell which it is.",
        group=_SUBSET,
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
    def new(cls, path: str | Path, shares: bool = True) -> "ScenarioFile":
        """All that it holds is read. A study that was saved with less goes on with less."""
        return cls(path=str(path)).in_full(shares)

    def in_full(self, shares: bool = True) -> "ScenarioFile":
        funds = None if shares else UNREAD
        return revised(self, funds=funds, dividends="file", spot_for_missing=True)

    def unused_inputs(self) -> Collection[str]:
        picks = self.subset is not None
        used = {
            "dividends": self.funds != UNREAD,
            "rank_by": picks,
            "picking_file": picks,
            "picking_sheet": bool(self._picking_path()),
            "picking_column": bool(self._picking_path()),
        }
        return [name for name, is_used in used.items() if not is_used]

    def answered(self, answers: Answers) -> "ScenarioFile":
        """With the answers to a `Question` that reading the file raised."""
        return revised(self, **{_input(each): answers[each] for each in _TOPICS if each in answers})

    def _answers(self) -> Answers:
        answers = {topic: answer for topic in _TOPICS if (answer := getattr(self, _input(topic)))}
        if self.dividends == "file" or (self.subset and self.rank_by == "wealth factor"):
            answers["income"] = "needed" if self.dividends == "file" else "if readable"
        return answers | ({"mixed": "yes"} if self.spot_for_missing else {})

    def _picking_path(self) -> Path | None:
        return Path(self.picking_file) if self.subset and self.picking_file.strip() else None

    def files(self) -> tuple[dict[int, Path], Stamp]:
        """The Academy's files by tenor (empty for other layouts), and every file's status."""
        if not self.path.strip():
            raise InputError("File", "choose a scenario file")
        with explaining_absence(self.path, bool(self.sha256)):
            check_allowed(self.path)
            if self._picking_path():
                check_allowed(self.picking_file)
            files = academy.files_of(Path(self.path))
            return files, stamp_of(files.values() or [Path(self.path)])

    def stamp(self) -> Stamp:
        """With any picking file's. Empty if one of them cannot be reached."""
        try:
            return self.files()[1] + stamp_of(filter(None, [self._picking_path()]))
        except (InputError, OSError, ValueError):
            return ()

    def digest(self, progress: Progress = SILENT) -> str:
        """Its SHA-256. Raises `InputError` if it is not there."""
        files, stamp = self.files()
        if recent.size_of(stamp) >= recent.REMEMBERED_FROM_BYTES:
            # Its scenarios are wanted next, if they have not been read already.
            with contextlib.suppress(InputError):
                if files:
                    return self.read(progress)[1]
                reading = recent.reading_of(stamp, self._answers(), None, any_will_do=True)
                return reading.sha256(progress)
        return sha256_of([path for path, *_ in stamp], progress)

    def digests(self, progress: Progress = SILENT) -> list[str]:
        """With any picking file's."""
        others = filter(None, [self._picking_path()])
        return [self.digest(progress), *(sha256_of([path], SILENT) for path in others)]

    def unchanged(self, progress: Progress = SILENT) -> bool:
        """Whether it has the hash that was accepted."""
        return self.digest(progress) == self.sha256.lower()

    def read(self, progress: Progress = SILENT, horizon: int | None = None) -> recent.Hashed:
        """All the file's scenarios, and its SHA-256. Months after `horizon` may be left out."""
        files, stamp = self.files()
        answers, progress = self._answers(), progress.part(0, 1, f"Reading {Path(self.path).name}")
        if files:
            found = recent.academy_set(files, stamp, answers, progress)
        else:
            last_month = None if horizon is None else max(horizon, RANKED_MONTHS)
            reading = recent.reading_of(stamp, answers, last_month)
            found = reading.scenarios(answers, progress), reading.sha256(SILENT)
        if self.files()[1] != stamp:
            raise InputError(self.path, "changed while it was being read. Try again")
        return found

    def _subset(self, stored: StoredScenarios, progress: Progress) -> Subset | None:
        """None for the whole file."""
        size, count = self.subset, len(stored.numbers)
        if size is None or size == count:
            return None
        if size > count:
            cause = f"is {size:,}, but {Path(self.path).name} has only {count:,} scenarios"
            raise InputError("Scenarios in the subset", cause)
        if path := self._picking_path():
            return picking.subset_from(path, self._answers(), stored, self.rank_by, size, progress)
        values = computed(stored, self.rank_by, progress)
        doubts = tuple(doubts_about_computed(stored, self.rank_by))
        return Subset(size, self.rank_by, values, "computed from the file", doubts)

    def examine(self, setting: Setting, progress: Progress = SILENT) -> FilePreview:
        """Reads and checks the whole file."""
        (stored, digest), curve = self.read(progress.part(0, 0.95)), setting.curve
        subset = self._subset(stored, progress.part(0.95, 1))
        stored = replace(stored, coupon_months=curve.coupon_months)
        # What the study keeps says which dividends a run will have.
        dividends = self.dividends if _has_total_return(stored) else "study"
        source = revised(self, dividends=dividends)
        warnings = source._warnings(stored, digest, curve, subset)
        try:
            dates_in(stored, setting.timeline)
        except InputError as error:
            warnings = (
                f"The study cannot run from this file as it stands: {error.cause}.",
                *warnings,
            )
        return FilePreview(
            source=revised(source, sha256=digest),
            funds=shares_in_words(stored, dividends == "file"),
            columns=columns_in_words(stored),
            spot=stored.spot,
            has_dividends=bool(stored.funds and stored.funds.has_income),
            layout=stored.layout,
            numbers=stored.numbers,
            subset=subset,
            months=stored.months,
            tenors=stored.tenors,
            month_0=stored.block(0, 1, np.array([0])).yields[0, :, 0],
            study_curve=np.interp(stored.tenors, curve.tenors, curve.yields),
            unused=stored.unused,
            warnings=warnings,
        )

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        reading = progress.part(0, 0.95 if self.subset else 1)
        stored, digest = self.read(reading, int(setting.timeline.months[-1]))
        curve, shift = setting.curve, setting.curve_stress
        dates = dates_in(stored, setting.timeline)
        subset = self._subset(stored, progress.part(0.95, 1))
        stored = replace(stored, coupon_months=curve.coupon_months)
        if shift and not difference_at_start(stored, curve):  # it was made on the stressed curve
            shift = 0.0
        only_ranks = _has_total_return(stored) and self.dividends == "study"
        prepared = FileSet(stored, dates, shift, subset, dividends=not only_ranks)
        prepared.warnings = self._warnings(stored, digest, curve.shifted(-shift), subset)
        if shift:
            prepared.warnings += (
                f"Every yield of {Path(self.path).name}, on every date, is moved by the stress of "
                f"{spell(shift, Unit.BASIS_POINTS)} to the starting curve.",
            )
        prepared.provenance = f"{Path(self.path).name}, {stored.layout} layout, SHA-256 {digest}"
        if stored.funds:
            prepared.provenance += f", share prices read as {stored.funds.basis}"
        if _has_total_return(stored) and not only_ranks:
            prepared.provenance += ", with the file's dividends"
        if stored.spot:
            prepared.provenance += (
                f", {len(stored.spot)} of {len(stored.tenors)} tenors from spot yields"
            )
        if subset:
            prepared.provenance += f", {subset}"
        if subset and subset.sha256:
            prepared.provenance += f", SHA-256 {subset.sha256}"
        return prepared

    def _warnings(
        self, stored: StoredScenarios, digest: str, curve: Curve, subset: Subset | None
    ) -> tuple[str, ...]:
        name, found = Path(self.path).name, list(stored.warnings)
        if self.sha256 and self.sha256.lower() != digest:
            found.append(f"{name} has changed since it was accepted into the study.")
        if difference := difference_at_start(stored, curve):
            found.append(f"Month 0 of {name} is not the study's curve: {difference}.")
        found += doubts_about_tenors(stored, name, curve)
        has_coupons = stored.layout == "GOES" and len(stored.spot) < len(stored.tenors)
        if curve.quotation == "annual" and (has_coupons or stored.yield_basis != "par"):
            found.append(
                f"The yields of {name} are bond-equivalent, but the study takes yields as annual rates."
            )
        found += [f"Check the units of {name}: {warning}." for warning in stored.unit_warnings]
        if stored.unused and stored.layout == "Ballast":
            found.append(f"These columns of {name} are not used: {', '.join(stored.unused)}.")
        if self.dividends == "file" and stored.funds and not _has_total_return(stored):
            found.append(
                f"{name} has no returns for Large Cap Price and Large Cap Income, so dividends are "
                "at the study's own yield."
            )
        if subset:
            found.append(
                f"The scenarios are {subset}. Sampling intervals treat the subset as a random "
                "sample, which it is not, so they do not measure its error against the whole file."
            )
            found += subset.warnings
        return tuple(found)


def _input(topic: str) -> str:
    return topic.replace("-", "_")


def _has_total_return(stored: StoredScenarios) -> bool:
    """From a GOES file's column of income."""
    return stored.funds is not None and TOTAL_RETURN in stored.funds.headings
