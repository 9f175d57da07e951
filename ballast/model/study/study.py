"""The study as a whole."""

from typing import ClassVar, Literal

from pydantic import ValidationInfo, field_validator

from ballast.model.assets.inputs import Assets
from ballast.model.company.accounting import Accounting
from ballast.model.company.inputs import Segment
from ballast.model.company.treaties import Reinsurance
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed_names
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import Mortality
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.rates.curve import Curve
from ballast.model.rates.generators import AnySource
from ballast.model.rates.generators.exclusion import ExclusionScenarios
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.rates.rules import Rules
from ballast.model.study.actuals import ActualYear
from ballast.model.study.approximations import ImportedFile
from ballast.model.study.behaviour import Behaviour
from ballast.model.study.company import Company, Expenses
from ballast.model.study.constants import Constant
from ballast.model.study.fit import Fit
from ballast.model.study.memorandum import Memorandum
from ballast.model.study.naic.inputs import Vm22Credit
from ballast.model.study.stress import Stress, Unstressed
from ballast.model.study.vm22_inputs import Vm22

MOST_SCENARIOS = 20_000_000

Purpose = Literal["year-end", "models"]


class Override(Record):
    key: str = entry(
        ...,
        "Input",
        Unit.TEXT,
        "The input that differs in this case, by its key, such as strategy.bill_share.",
        min_length=1,
    )
    value: str = entry(
        "",
        "Value in this case",
        Unit.TEXT,
        "The value to use in place of the study's. Write a rate with its unit, % or bp.",
    )


class Case(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        ...,
        "Case name",
        Unit.TEXT,
        "A case is one set of scenarios, with any assumptions of its own. This is its name in the "
        "results.",
        min_length=1,
        max_length=80,
    )
    source: AnySource = entry(
        ...,
        "Rate model",
        None,
        "Where the case's interest rate scenarios come from.",
        discriminator="kind",
    )
    overrides: tuple[Override, ...] = entry(
        (), "Assumptions that differ", None, "Inputs that take another value in this case alone."
    )
    fit: Fit | None = None

    @field_validator("fit")
    @classmethod
    def _only_while_unedited(cls, fit: Fit | None, info: ValidationInfo) -> Fit | None:
        source = info.data.get("source")
        return fit if fit and source and fit.describes(source) else None


def is_prescribed(case: Case) -> bool:
    """Without preparing its scenarios, which for other sources can be slow."""
    return isinstance(case.source, NewYork | Shifts | ExclusionScenarios)


class RunSettings(Record):
    scenarios: int = entry(
        1000,
        "Scenarios",
        Unit.COUNT,
        "The number of scenarios in each stochastic case. Four times as many halve the sampling "
        "error.",
        group="Scenarios",
        ge=1,
        le=MOST_SCENARIOS,
    )
    seed: int = entry(
        1,
        "Seed",
        Unit.WHOLE,
        "The starting number for the random number generator. The same seed gives the same "
        "scenarios. All cases share it.",
        group="Scenarios",
        ge=0,
        lt=10**15,
    )
    solve: bool = entry(
        True,
        "Find required assets",
        Unit.FLAG,
        "Solves each scenario for the initial assets at which it just passes. It takes several "
        "times as long as one projection.",
        group="The test",
    )
    screen: bool = entry(
        False,
        "Screen the scenarios",
        Unit.FLAG,
        "Finds required assets several times as fast. A coarse copy of the company ranks all the "
        "scenarios, and only the worst and a random sample are projected in full. Every other "
        "figure then rests on that sample.",
        group="The test",
    )
    failure_probability: float = entry(
        0.01,
        "Chance of failure allowed",
        Unit.PERCENT,
        "Required assets are the lowest initial assets at which no more than this share of "
        "scenarios fail.",
        group="The test",
        gt=0,
        lt=1,
    )
    failure: Literal["horizon", "any year-end"] = entry(
        "horizon",
        "A scenario fails if",
        Unit.CHOICE,
        "Surplus at the horizon is at market value. Surplus at a year-end is at book value.",
        group="The test",
        choices={
            "horizon": "Surplus is negative at the horizon",
            "any year-end": "Surplus is negative then, or at any year-end",
        },
    )
    cte_level: float = entry(
        0.7,
        "CTE level",
        Unit.PERCENT,
        "The level of the conditional tail expectation. CTE 70 is the mean of the worst 30% of "
        "scenarios. The VM-22 reserve is always CTE 70.",
        group="Tail measures",
        ge=0,
        lt=1,
    )
    floor_reserve: bool = entry(
        False,
        "Floor scenario reserves at cash value",
        Unit.FLAG,
        "Each scenario's reserve is at least the opening cash value without any market value "
        "adjustment. The VM-22 reserve, on the Reserve page, has its own floor.",
        group="Tail measures",
    )
    discount_multiple: float = entry(
        1.05,
        "Discount at this share of the 1Y yield",
        Unit.PERCENT,
        "Scenario reserves and C-3 scores are discounted at this multiple of each scenario's "
        "1-year Treasury yield. VM-20 and C-3 Phase I use 105%.",
        group="Tail measures",
        gt=0,
        le=2,
    )
    group_policies: bool = entry(
        False,
        "Group policies into model points",
        Unit.FLAG,
        "Speeds up the run of a large file. Policies of the same product, sex and guarantee that "
        "fall in the same bands are projected as one. The results show the error that this causes "
        "in the New York scenarios.",
        group="Model points",
    )
    issue_band: int = entry(
        3,
        "Width of issue date bands (months)",
        Unit.WHOLE,
        "Policies are grouped by issue date in bands of this width. A model point never spans two "
        "policy years.",
        group="Model points",
        ge=1,
        le=12,
    )
    age_band: int = entry(
        10,
        "Width of issue age bands (years)",
        Unit.WHOLE,
        "Policies are grouped by issue age in bands of this width. At 10, ages 60 to 69 go "
        "together.",
        group="Model points",
        ge=1,
        le=200,
    )
    rate_band: float = entry(
        0.01,
        "Width of interest rate bands",
        Unit.PERCENT,
        "Policies are grouped by credited rate, and by MVA index at issue, in bands of this width.",
        group="Model points",
        ge=0.0001,
        le=1,
    )


class Study(Record):
    name: str = entry(
        "Untitled study", "Study name", Unit.TEXT, "The title of the study's reports."
    )
    notes: str = entry(
        "",
        "Notes",
        Unit.PARAGRAPH,
        "Your notes on the study's sources and purpose. They are printed in the workbook.",
    )
    purpose: Purpose = entry(
        "models",
        "Purpose of the study",
        Unit.CHOICE,
        "Year-end testing leads with the prescribed scenarios and the additional reserve. Comparing "
        "rate models leads with the assets that each model requires.",
        choices={"year-end": "Year-end testing", "models": "Comparing rate models"},
    )
    company: Company = entry(..., "Company", None, "")
    expenses: Expenses = entry(Expenses(), "Expenses", None, "")
    accounting: Accounting = entry(Accounting(), "Accounting", None, "")
    reinsurance: Reinsurance = entry(Reinsurance(), "Reinsurance", None, "")
    assets: Assets = entry(Assets(), "Assets", None, "")
    cash_flows: tuple[CashFlowFile, ...] = entry(
        (),
        "Outside cash flows",
        None,
        "Asset or liability cash flows that another system has projected.",
        max_length=1000,
    )
    behaviour: Behaviour = entry(Behaviour(), "Behaviour", None, "")
    constants: tuple[Constant, ...] = entry(
        (),
        "Constants",
        None,
        "Numbers that you name, to use in formulas and to vary in sensitivities.",
        max_length=200,
    )
    mortality: Mortality = entry(Mortality(), "Mortality", None, "")
    segments: tuple[Segment, ...] = entry(
        (Segment(),),
        "Segments",
        None,
        "Each segment has its own products, holdings and strategy. Their surpluses are added "
        "together.",
        min_length=1,
        max_length=100,
    )
    curve: Curve = entry(..., "Starting curve", None, "")
    cases: tuple[Case, ...] = entry(..., "Cases", None, "", min_length=1, max_length=100)
    run: RunSettings = entry(RunSettings(), "Run settings", None, "")
    vm22: Vm22 = entry(Vm22(), "VM-22 reserve", None, "")
    actuals: tuple[ActualYear, ...] = entry(
        (),
        "Actual income",
        None,
        "The block's actual results for past years, from your statements, for the dynamic "
        "validation.",
        max_length=20,
    )
    memorandum: Memorandum = entry(Memorandum(), "Memorandum", None, "")
    imported_files: tuple[ImportedFile, ...] = ()
    """Where its tables came from. They are not inputs, and change no result."""
    stress: Stress | None = None
    """Set by its keys for one run, and on no form. See `stressing.py`."""
    unstressed: Unstressed | None = None
    """Only once a stress has been applied."""
    rules: Rules | None = None
    """Only as it is in one case: those that the case's scenarios prescribe. See `case_rules.py`."""
    vm22_credit: Vm22Credit | None = None
    """Only as VM-22 values it: whatever projects it then follows this. See `vm22/credit.py`."""

    @field_validator("cases")
    @classmethod
    def _distinct_names(cls, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        names = [case.name.casefold() for case in cases]
        for case in cases:
            if names.count(case.name.casefold()) > 1:
                raise ValueError(f'two cases are named "{case.name}"')
        return cases

    @property
    def has_segments(self) -> bool:
        """With only one, the word is never shown."""
        return len(self.segments) > 1

    @property
    def can_screen(self) -> bool:
        """Screening finds required assets, and only for random scenarios."""
        return self.run.solve and not all(map(is_prescribed, self.cases))

    def as_run(self) -> "Study":
        """Without what no run reads, a change to which leaves a run's results current."""
        return self.model_copy(update={"vm22": Vm22(), "actuals": (), "memorandum": Memorandum()})

    def case(self, name: str) -> Case:
        for case in self.cases:
            if case.name.casefold() == name.casefold():
                return case
        names = listed_names(case.name for case in self.cases)
        raise InputError(f'Case "{name}"', f"there is no such case; the study has {names}")
