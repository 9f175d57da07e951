"""The inputs of the exclusion tests of section 7."""

from collections.abc import Collection

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.generators.exclusion import EDITION, ExclusionScenarios

HIGHEST_LIMIT = 0.06
LEAST_MARGIN = 0.01


class Exclusion(Record):
    case: str = entry(
        "",
        "Case with the 16 scenarios",
        Unit.TEXT,
        "A case whose scenario file has the NAIC's 16 exclusion test scenarios, numbered 1 to 16. "
        f"Blank makes them from {EDITION}.",
    )
    materiality: float | None = entry(
        None,
        "Company's materiality limit",
        Unit.PERCENT,
        "A group passes if its ratio is below the lesser of this and 6%. Blank for 6%.",
        gt=0,
        le=1,
    )
    improvement_margin: float = entry(
        LEAST_MARGIN,
        "Change in mortality improvement",
        Unit.PERCENT,
        "The ratio test adds this to each future year's improvement, and then takes it away. It "
        "is 1%, or the company's own margin if that is larger.",
        ge=LEAST_MARGIN,
        le=0.1,
    )
    academy: ExclusionScenarios = entry(
        ExclusionScenarios(),
        "The Academy's 16 scenarios (2024)",
        None,
        f"Made from {EDITION}.",
    )

    @property
    def limit(self) -> float:
        return min(HIGHEST_LIMIT, self.materiality or HIGHEST_LIMIT)

    def unused_inputs(self) -> Collection[str]:
        return ("academy",) if self.case.strip() else ()
