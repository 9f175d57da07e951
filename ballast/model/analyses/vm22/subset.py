"""Whether a subset of a file's scenarios understates the reserve (sections 3.J and 4.F)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ballast.model.analyses.vm22.results import REINVESTMENTS, ScenarioReserves, StochasticReserve
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.exchange.subsets import Subset, stratified
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.study.vm22.groups import Group

USUAL_SIZES = (50, 100, 200, 500, 1000, 2000, 5000)


@dataclass(frozen=True)
class SubsetError:
    """Of one group. Its reserves are on the coarse copy, so only their differences mean much."""

    group: Group
    subset: Subset
    numbers: Ints
    """Of every scenario in the file."""
    on_whole_file: float = math.nan
    on_subset: float = math.nan
    by_size: tuple[tuple[int, float], ...] = ()
    """The reserve on subsets of other sizes, ranked by the same measure."""
    not_measured: str = ""
    """Why, if it could not be."""

    @property
    def amount(self) -> float:
        """Negative if the subset understates."""
        return self.on_subset - self.on_whole_file

    @property
    def understates(self) -> bool:
        """By a cent or more."""
        return round(self.amount, 2) < 0


def subset_error(
    valued: ValuedGroup,
    reserve: StochasticReserve,
    scenario_set: ScenarioSet,
    progress: Progress = SILENT,
) -> SubsetError:
    """Projects the whole file once, from the starting assets of the subset's `reserve`."""
    assert isinstance(scenario_set, FileSet)
    assert scenario_set.subset
    subset, whole = scenario_set.subset, scenario_set.whole()
    found = SubsetError(valued.group, subset, whole.numbers)
    count, assets = len(whole.numbers), reserve.scenarios.starting_assets
    try:
        under_each = valued.under_each(
            whole, range(count), REINVESTMENTS, progress, assets, coarse=True
        )
    except InputError as error:  # such as outside cash flows that were made only for the subset
        return replace(found, not_measured=str(error))
    if failed := sorted({number for each in under_each for number in each.failed.tolist()}):
        cause = f"{len(failed):,} of its scenarios failed numerically, the first number {failed[0]}"
        return replace(found, not_measured=cause)
    sizes = [size for size in USUAL_SIZES if size < count and size != subset.size]
    return replace(
        found,
        on_whole_file=max(each.cte().value for each in under_each),
        on_subset=_reserve_on(under_each, subset.values, subset.size),
        by_size=tuple((size, _reserve_on(under_each, subset.values, size)) for size in sizes),
    )


def _reserve_on(under_each: Sequence[ScenarioReserves], measure: Floats, size: int) -> float:
    """The higher of the company's strategy's and the guardrail's, as the reserve itself is."""
    picked = stratified(measure, size)
    return max(
        replace(each, numbers=each.numbers[picked], reserves=each.reserves[picked]).cte().value
        for each in under_each
    )
