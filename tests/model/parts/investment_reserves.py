"""The grouped IMR, the run-off of its opening balance, the AVR and the tax reserve."""

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from tests.model.validation.reference_companies import CARVM, company, holding, policy

LAST = 1
TITLE = "The grouped IMR and the AVR, in quarterly steps"
TESTED = (
    "Gains banded by years to maturity, a run-off of the opening IMR, an allocated asset valuation "
    "reserve with its factors, and a tax reserve."
)
FACTORS = [
    {"kind": "bond", "basic": 0.001, "objective": 0.004, "maximum": 0.012},
    {"kind": "equity", "basic": 0.0, "objective": 0.15, "maximum": 0.15},
]


def at_random(study, r):
    accounting = revised(
        study.accounting,
        imr_method=r.choice(["grouped", "grouped", "even"]),
        imr_rate=r.uniform(0.02, 0.07),
        tax_reserve_share=r.choice([1.0, 0.9281, 0.99]),
        avr_factors=r.choice([[], FACTORS]),
    )
    segment = revised(
        study.segments[0],
        opening_imr_run_off=r.choice([(), (50.0, 30.0, -5.0, 25.0), tuple(range(12, 0, -1))]),
        opening_avr=r.choice([0.0, 3e3, 5e4]),
    )
    return revised(study, accounting=accounting, segments=[segment])


def reference():
    # fmt: off
    study = company(
        "quarterly", 5,
        [{"name": "Annuity", "surrender_charges": (0.09, 0.08, 0.07, 0.06, 0.05, 0.04)}],
        [policy("2024-11-15", count=30.0)],
        [holding("bond", 4e5, 0.05, "2029-10-15", "BBB"), holding("bond", 6e5, 0.045, "2053-04-15"),
         holding("mortgage", 4e5, 0.05, "2040-12-31", "AAA"), {"kind": "equity", "par": 1e5}],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        accounting={**CARVM, "taxed": True, "tax_reserve_share": 0.9281, "imr_method": "grouped",
                    "imr_rate": 0.06, "negative_imr": True, "opening_imr": 2e4,
                    "avr_factors": FACTORS},
    )
    # fmt: on
    segment = revised(study.segments[0], opening_imr_run_off=(9e3, 7e3, 4e3), opening_avr=2.5e4)
    return [revised(study, segments=[segment])]
