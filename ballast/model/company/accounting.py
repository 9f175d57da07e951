"""The company's reserve basis, tax, and rules for the interest maintenance reserve."""

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import STATUTORY, Mortality
from ballast.model.liabilities.valuation import RESERVE_METHODS, ReserveMethod, ValuationRate


class Accounting(Record):
    reserve: ReserveMethod = entry(
        "account value",
        "Reserve",
        Unit.CHOICE,
        "CARVM is the greatest present value of guaranteed benefits to any anniversary.",
        group="Reserve",
        choices=RESERVE_METHODS,
    )
    taxed: bool = entry(
        False,
        "Income tax",
        Unit.FLAG,
        "A simplification: a flat rate on statutory income, paid as it is earned, with losses "
        "credited at once.",
        group="Tax",
    )
    tax_rate: float = entry(
        0.21, "Tax rate", Unit.PERCENT, "Used when income tax is on.", group="Tax", ge=0, le=0.9
    )
    imr: bool = entry(
        True,
        "Defer realised gains",
        Unit.FLAG,
        "A simplification: a gain or loss after tax is released evenly over the remaining life of "
        "the asset that was sold or called.",
        group="Interest maintenance reserve",
    )
    negative_imr: bool = entry(
        False,
        "A negative balance counts",
        Unit.FLAG,
        "If not, net deferred losses reduce book surplus at once.",
        group="Interest maintenance reserve",
    )
    opening_imr_years: int = entry(
        5,
        "Opening balance runs off in (years)",
        Unit.WHOLE,
        "It is released evenly.",
        group="Interest maintenance reserve",
        ge=1,
        le=50,
    )
    valuation_rates: tuple[ValuationRate, ...] = entry(
        (), "Valuation rates", None, "By year of issue, for CARVM and payout annuities."
    )
    valuation_mortality: Mortality = entry(
        STATUTORY, "Valuation mortality", None, "The statutory table, for AG 33 and payouts."
    )

    @property
    def tax(self) -> float:
        return self.tax_rate if self.taxed else 0.0
