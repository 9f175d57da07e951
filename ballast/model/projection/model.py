"""A study's company, checked and made ready to project."""

from ballast.model.company.annuities import Annuities
from ballast.model.company.assets.base import Basis
from ballast.model.company.grouping import grouped
from ballast.model.company.inforce import prepare_inforce
from ballast.model.company.market import Market
from ballast.model.company.portfolio import prepare_investments
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, spell
from ballast.model.formulas.formula import Formula
from ballast.model.study import languages
from ballast.model.study.checks import check
from ballast.model.study.study import Study

_CELLS_IN_A_BLOCK = 1_600_000
_LARGEST_BLOCK = 32_768
_WORTH_A_ROW = 64  # scenarios: with fewer, starting on each policy costs more than its arithmetic
_CELLS_IN_ALL_BLOCKS = 11_000_000  # about 800 MB


class CompanyModel:
    """Holds nothing that changes, so threads share it. `pooled` is only turned off to test it."""

    def __init__(self, study: Study, pooled: bool = True) -> None:
        check(study)
        self.study = study = grouped(study) if study.run.group_policies else study
        self.timeline = study.company.timeline
        behaviour = study.behaviour
        self.competitor = _plausible(Formula(behaviour.competitor, languages.COMPETITOR))
        self.crediting = _plausible(Formula(behaviour.crediting, languages.CREDITING))
        self.lapse = Formula(behaviour.lapse, languages.LAPSE)
        self.inforce = prepare_inforce(study, pooled)
        prepayment = Formula(behaviour.prepayment, languages.PREPAYMENT)
        self.investments = prepare_investments(Basis(study, prepayment, pooled))
        plans = self.investments.plans
        self.reach = max([self.timeline.step_months, *(plan.reach for plan in plans)])
        self.initial_assets = study.assets.initial_assets or self.investments.book_value
        opening = Annuities(self.inforce, self.crediting, self.lapse, Market.unshifted(study))
        self.opening_reserve = float(opening.reserve()[0])
        self.warnings = (*self.inforce.warnings, *self.investments.warnings)

        self._rows = (
            len(self.inforce.names) + sum(plan.lots for plan in plans) + self.timeline.steps
        )

    def block_size(self, threads: int) -> int:
        """Larger blocks fall out of the processor's cache. In smaller ones the time loop's Python
        weighs more, and threads wait for each other to run it."""
        least = min(_WORTH_A_ROW, _CELLS_IN_ALL_BLOCKS // threads // self._rows)
        size = max(_CELLS_IN_A_BLOCK // self._rows, least, 16)
        return min(size // 16 * 16, _LARGEST_BLOCK)


def _plausible(formula: Formula) -> Formula:
    """Catches 5 typed for 5%. In a scenario these two rates may truly be anything."""
    rate = formula.at(formula.typical(treasury_yield=0.05))
    if abs(rate) > 0.4:
        cause = (
            f"the formula gives {spell(float(f'{rate:.3g}'), Unit.PERCENT)} when yields are 5%; "
            "write a rate as 1.5% or 0.015"
        )
        raise InputError(f"Behaviour > {formula.language.name}", cause)
    return formula
