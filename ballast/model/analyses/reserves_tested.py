"""The amounts of VM-30's table of reserves tested, by product and line of the annual statement."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ballast.model.company.opening_balance import OpeningBalance
from ballast.model.core.records import folded
from ballast.model.liabilities.base import InForce
from ballast.model.liabilities.contracts import REPORTED_RESERVE, Policy, Product
from ballast.model.projection.liability_models import before_stress
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.policy_values import ceded_reserves, policy_values, reported_amounts
from ballast.model.runs.reported_opening import riders_ceded
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.approximations import Extent
from ballast.model.study.cash_flows import with_cash_flows
from ballast.model.study.contents import in_force
from ballast.model.study.memorandum import Line, StatementLine
from ballast.model.study.settings import as_in_case
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study

# A contract with no life contingency is of the deposit type. One that has any, even after a
# certain period, stays in Exhibit 5 throughout (SSAP 50).
_DEPOSIT_TYPE: dict[Line, Line] = {"5B": "7 certain", "5C": "7 supplemental"}


@dataclass
class ProductLine:
    """A product's policies that are on one line."""

    product: str
    line: Line
    principle_based: bool
    policies: float = 0.0
    modelled: float = 0.0
    """Ballast's reserve, before any scaling to the one reported."""
    reported: float = 0.0
    rows_lacking: int = 0
    filled_in: float = 0.0
    """Ballast's reserve for the rows that report none."""
    ceded: float = 0.0
    modco: float = 0.0
    """Ceded under modified coinsurance, which gives no reserve credit."""

    @property
    def gross(self) -> float:
        return self.reported + self.filled_in


@dataclass(frozen=True)
class ReservesTested:
    case: CaseResult
    lines: tuple[ProductLine, ...]
    opening: OpeningBalance
    left_out: float | None
    """The reported reserve of policies in force that imports left out. None if they have none."""
    not_in_force: float
    """That of the rows that were left out as not in force."""
    unknown_products: tuple[str, ...]
    """Those that are given a line, and are not in the study."""

    @property
    def excess_assets(self) -> float:
        """Initial assets less the reported reserves that they back, the IMR and the AVR."""
        excess = self.case.assets_over_reported
        return self.opening.surplus if excess is None else excess


def deciding_case(result: RunResult) -> CaseResult:
    """Of the prescribed cases on the study's own assumptions, the one that needs most."""

    def need(case: CaseResult) -> float:
        return np.inf if case.additional_reserve is None else case.additional_reserve

    cases = [case for case in result.cases if case.prescription]
    plain = [case for case in cases if not case.case.overrides]
    return max(plain, key=need) if plain else (cases or result.cases)[0]


def reserves_tested(study: Study, result: RunResult) -> ReservesTested:
    case, chosen = deciding_case(result), study.memorandum.lines
    as_tested = with_cash_flows(as_in_case(study, case.case))
    seriatim = before_stress(as_tested)
    modelled = policy_values(seriatim).reserve
    reported = reported_amounts(seriatim, "reported_reserve")
    ceded = ceded_reserves(seriatim, np.where(np.isnan(reported), modelled, reported))
    choices = defaultdict(StatementLine, {folded(each.product): each for each in chosen})
    found: dict[tuple[str, Line], ProductLine] = {}
    for each in (each for each in in_force(seriatim) if each.policy.count):
        name, choice = each.product.name, choices[folded(each.product.name)]
        line = _DEPOSIT_TYPE.get(choice.line, choice.line) if _is_certain(each) else choice.line
        part = found.setdefault((name, line), ProductLine(name, line, choice.principle_based))
        part.policies += each.policy.count
        part.modelled += modelled.item(each.row)
        if np.isnan(amount := reported.item(each.row)):
            part.rows_lacking += 1
            part.filled_in += modelled.item(each.row)
        else:
            part.reported += amount
        for basis, amounts in ceded.items():
            _cede(part, basis, amounts.item(each.row))
    model = CompanyModel(as_tested, itemised=Itemised(products=True))
    by_product = {part.product: part for part in found.values()}
    for name, treaty, amount in riders_ceded(model):
        if name in by_product:
            _cede(by_product[name], treaty.basis, amount)
    names = [product.name for product in study.company.products]
    lines = sorted(found.values(), key=lambda part: (names.index(part.product), part.line))
    unknown = tuple(x.product for x in chosen if folded(x.product) not in map(folded, names))
    return ReservesTested(case, tuple(lines), model.opening, *_left_out(study), unknown)


def _is_certain(each: InForce[Policy, Product]) -> bool:
    form = vars(each.policy).get("payout_form") or vars(each.product).get("payout_form")
    return bool(form == "certain")


def _cede(part: ProductLine, basis: str, amount: float) -> None:
    if basis == "modco":
        part.modco += amount
    else:
        part.ceded += amount


def _left_out(study: Study) -> tuple[float | None, float]:
    """The reported reserve of the rows in force, and of the others."""
    owed, others, is_known = 0.0, 0.0, True
    for file in files_in_use(study):
        if file.table == "policies" and (every := file.left_out):
            ended = file.not_in_force or Extent(rows=0)
            is_known &= REPORTED_RESERVE in every.amounts or ended.rows == every.rows
            others += (amount := ended.amounts.get(REPORTED_RESERVE, 0.0))
            owed += every.amounts.get(REPORTED_RESERVE, 0.0) - amount
    return round(owed, 2) if is_known else None, others
