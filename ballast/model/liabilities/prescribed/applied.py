"""The prescribed assumptions that no input of a product can express, as its model is given them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.records import Record
from ballast.model.liabilities.contracts import charge_years
from ballast.model.liabilities.prescribed import lapses, rules
from ballast.model.liabilities.prescribed.inputs import Assumption, StandardAssumptions
from ballast.model.liabilities.prescribed.mortality import PrescribedDeaths

_AGES = np.arange(400)  # beyond any that a projection reaches


class WithdrawalRates(NamedTuple):
    """Of some rows of policies."""

    by_age: Floats
    """By column of the prescribed table, and attained age."""
    column: Ints
    issue_age: Ints
    automatic: Floats

    def rates(self, years: Ints) -> tuple[Floats, Flags]:
        """Each row's yearly share of account value in its policy year, and whether that is the
        table's, which is capped at the free amount."""
        ages = np.minimum(self.issue_age + years, len(_AGES) - 1)
        from_table = self.automatic == 0
        return np.where(from_table, self.by_age[self.column, ages], self.automatic), from_table


@dataclass(frozen=True)
class Prescribed:
    """For the products of one model."""

    figures: StandardAssumptions
    which: tuple[Assumption, ...]
    administered_elsewhere: bool = False

    def only_for(self, assumption: Assumption) -> "Prescribed | None":
        return self if assumption in self.which else None

    def is_qualified(self, given: bool | None) -> bool:
        return self.figures.unknown_tax_status == "qualified" if given is None else given

    def deaths(self, kind: str, with_rider: bool = False) -> PrescribedDeaths:
        s = self.figures
        if kind == "payout":
            factors = [(row.age, row.female, row.male) for row in s.payout_factors]
        elif with_rider:
            factors = [
                (row.age, row.female_with_rider, row.male_with_rider)
                for row in s.accumulation_factors
            ]
        else:
            factors = [(row.age, row.female, row.male) for row in s.accumulation_factors]
        return PrescribedDeaths(factors, s.age_basis == "last")

    def fixed_lapses(
        self, guarantees: Sequence[int], charges: Sequence[float], restart: bool
    ) -> Floats:
        years = charge_years(charges)
        return lapses.fixed_base_lapses(self.figures.fixed_lapses, guarantees, years, restart)

    def withdrawals(
        self, issue_age: Ints, qualified: Flags, with_rider: Flags | bool, automatic: Floats
    ) -> WithdrawalRates:
        by_age = [
            rules.withdrawal_rates(self.figures.withdrawals, _AGES, is_qualified, has_rider)
            for is_qualified in (False, True)
            for has_rider in (False, True)
        ]
        return WithdrawalRates(np.array(by_age), 2 * qualified + with_rider, issue_age, automatic)

    def income_starts(
        self, starts: Mapping[int, float], qualified: bool | None, issue_age: int, earliest: int
    ) -> dict[int, float]:
        """`starts` are the company's, and `earliest` is the first policy year still allowed."""
        year, least = rules.income_deadline(self.figures, self.is_qualified(qualified), issue_age)
        return rules.started_by(starts, max(year, earliest), least)

    def most_spreads(self, bonus: float, charges: Sequence[float]) -> tuple[float, float]:
        """During the surrender charges, and after them."""
        during = rules.most_spread_in_charges(self.figures, bonus, charge_years(charges))
        return during, self.figures.most_spread


class StandardProjection(Record):
    """Which assumptions are switched on, and for which products. It is on no form."""

    figures: StandardAssumptions
    which: tuple[Assumption, ...]
    products: tuple[str, ...]
    administered_elsewhere: tuple[str, ...]

    def of_product(self, name: str) -> Prescribed | None:
        if name not in self.products:
            return None
        return Prescribed(self.figures, self.which, name in self.administered_elsewhere)
