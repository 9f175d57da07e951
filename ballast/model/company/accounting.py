"""The company's reserve basis, tax, and rules for the IMR and the asset valuation reserve."""

from collections.abc import Collection
from typing import ClassVar, Literal

from pydantic import field_validator

from ballast.model.assets.holdings import HOLDINGS
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import STATUTORY, Mortality
from ballast.model.liabilities.valuation import RESERVE_METHODS, ReserveMethod, ValuationRate


class AvrFactors(Record):
    key_field: ClassVar[str] = "kind"

    kind: str = entry(
        "bond",
        "Class",
        Unit.CHOICE,
        "The class of asset that these AVR factors apply to.",
        choices=HOLDINGS.labels,
    )
    basic: float = entry(
        0.0,
        "Basic contribution",
        Unit.PERCENT,
        "The AVR's annual basic contribution, as a share of book value.",
        ge=0,
        le=1,
    )
    objective: float = entry(
        0.0,
        "Reserve objective",
        Unit.PERCENT,
        "The AVR's reserve objective, as a share of book value.",
        ge=0,
        le=1,
    )
    maximum: float = entry(
        0.0,
        "Maximum reserve",
        Unit.PERCENT,
        "The AVR's maximum, as a share of book value.",
        ge=0,
        le=1,
    )

    @field_validator("kind")
    @classmethod
    def _is_invested(cls, kind: str) -> str:
        if kind not in (invested := [each for each in HOLDINGS.labels if each != "cash"]):
            raise ValueError(f'must be one of {", ".join(invested)}, not "{kind}"')
        return kind


class Accounting(Record):
    reserve: ReserveMethod = entry(
        "account value",
        "Reserve method",
        Unit.CHOICE,
        "The statutory reserve for deferred and indexed annuities. CARVM is the greatest present "
        "value of guaranteed benefits to any anniversary.",
        group="Reserve",
        choices=RESERVE_METHODS,
    )
    scale_to_reported: bool = entry(
        False,
        "Scale each product to its reported reserve",
        Unit.FLAG,
        "Multiplies a product's policies, and so its values and cash flows, by the ratio of the "
        "in-force file's reserve to Ballast's. Use it only for a small difference that you can "
        "explain.",
        group="Reserve",
    )
    taxed: bool = entry(
        False,
        "Income tax",
        Unit.FLAG,
        "Projects tax in a simplified way: a flat rate on statutory income, paid as it is earned, "
        "with losses credited at once.",
        group="Tax",
    )
    tax_rate: float = entry(
        0.21, "Tax rate", Unit.PERCENT, "Used when income tax is on.", group="Tax", ge=0, le=0.9
    )
    tax_reserve_share: float = entry(
        1.0,
        "Tax reserve",
        Unit.PERCENT,
        "The tax reserve as a share of the statutory reserve. It is never below a policy's cash "
        "value. US tax law uses 92.81%.",
        group="Tax",
        ge=0,
        le=1,
    )
    imr: bool = entry(
        True,
        "Defer realised gains to the IMR",
        Unit.FLAG,
        "A realised gain or loss, after tax, goes to the interest maintenance reserve (IMR), and "
        "is amortised over the remaining life of the asset that was sold or called.",
        group="Interest maintenance reserve",
    )
    imr_method: Literal["even", "grouped"] = entry(
        "even",
        "IMR amortisation method",
        Unit.CHOICE,
        "The grouped method bands gains and losses by years to expected maturity, as the annual "
        "statement does.",
        group="Interest maintenance reserve",
        choices={"even": "Evenly, to each asset's maturity", "grouped": "By the grouped method"},
    )
    imr_rate: float = entry(
        0.05,
        "Interest rate for grouped amortisation",
        Unit.PERCENT,
        "The rate behind the NAIC's grouped amortisation schedule for the year. It is used in "
        "every year of the projection.",
        group="Interest maintenance reserve",
        ge=0.001,
        le=0.25,
    )
    negative_imr: bool = entry(
        False,
        "Negative IMR is admitted",
        Unit.FLAG,
        "If ticked, a negative IMR counts as an asset. If not, net deferred losses reduce book "
        "surplus at once. Enter only the admitted part as the opening IMR.",
        group="Interest maintenance reserve",
    )
    opening_imr_years: int = entry(
        5,
        "Opening IMR amortises over (years)",
        Unit.WHOLE,
        "The opening IMR is released in equal amounts over this period, unless you give its "
        "run-off.",
        group="Interest maintenance reserve",
        ge=1,
        le=50,
    )
    valuation_rates: tuple[ValuationRate, ...] = entry(
        (),
        "Valuation rates",
        None,
        "Statutory valuation interest rates by year of issue, for CARVM and payout annuities.",
    )
    avr_factors: tuple[AvrFactors, ...] = entry(
        (),
        "Asset valuation reserve factors",
        None,
        "With no rows, only the opening AVR is held, and no contributions are made to it.",
    )
    valuation_mortality: Mortality = entry(
        STATUTORY,
        "Valuation mortality",
        None,
        "The statutory mortality table, for reserves under AG 33 and for payout annuities.",
    )

    def unused_inputs(self) -> Collection[str]:
        return () if self.imr_method == "grouped" else ("imr_rate",)

    def imr_counted(self, balance: float) -> float:
        """The part of an opening balance that is on the balance sheet."""
        return balance if self.imr and (balance > 0 or self.negative_imr) else 0.0

    @property
    def tax(self) -> float:
        return self.tax_rate if self.taxed else 0.0
