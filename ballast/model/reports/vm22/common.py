"""The words and sums that several of the reserve's exhibits share."""

from collections.abc import Iterable

from ballast.model.analyses.vm22.results import Reinvestment, StochasticReserve
from ballast.model.core.prose import folded_warnings
from ballast.model.core.units import short_money
from ballast.model.measures.statistics import Estimate
from ballast.model.study.study import Study

STRATEGIES: dict[Reinvestment, str] = {"company": "Company’s strategy", "guardrail": "Guardrail"}


def cedes(study: Study) -> bool:
    return bool(study.reinsurance.treaties)


def net_or_gross(label: str, net: bool, study: Study) -> str:
    """Such as `Payout, net`. A company with no treaties sees neither word."""
    return f"{label}, {'net' if net else 'gross'}" if cedes(study) else label


def against(amount: float, other: float) -> str:
    """Such as `$1.20m more than`."""
    if abs(amount - other) < 0.5:
        return "the same as"
    return f"{short_money(abs(amount - other))} {'more' if amount > other else 'less'} than"


def summed(estimates: Iterable[Estimate]) -> Estimate:
    """The intervals are added too, which is safe however the groups' errors are correlated."""
    parts = [(each.value, each.low, each.high) for each in estimates]
    return Estimate(*(float(sum(part[k] for part in parts)) for k in range(3)))


def group_warnings(
    reserves: Iterable[StochasticReserve], besides: Iterable[StochasticReserve] = ()
) -> list[str]:
    """Each once, with its groups' names unless all have it. Those of `besides` are left out."""
    told = {words for each in besides for words in each.warnings}
    new = [(x.group.name, [words for words in x.warnings if words not in told]) for x in reserves]
    return folded_warnings(new, of_all=False)
