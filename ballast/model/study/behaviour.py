"""How competitors, the company, policyholders and borrowers respond to interest rates."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.core.records import Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.formulas.names import parse_with
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE

FORMULAS = ("competitor", "crediting", "lapse", "prepayment")
_RICHARD_ROLL_MONTHS = (0.94, 0.76, 0.73, 0.96, 0.98, 0.92, 0.99, 1.10, 1.18, 1.21, 1.23, 0.97)


class Behaviour(Record):
    competitor: str = entry(
        COMPETITOR.presets["Five-year Treasury plus a spread"],
        COMPETITOR.name,
        Unit.FORMULA,
        "What a policyholder could earn elsewhere, from the yields at the start of each step.",
        language=COMPETITOR,
    )
    crediting: str = entry(
        CREDITING.presets["Portfolio yield less a spread, with a competitor floor (Klein)"],
        CREDITING.name,
        Unit.FORMULA,
        "The annual rate set at each renewal. The policy's minimum rate always applies.",
        language=CREDITING,
    )
    lapse: str = entry(
        LAPSE.presets["New York"],
        LAPSE.name,
        Unit.FORMULA,
        "The annual rate of full surrenders, from the rates at the start of each step.",
        language=LAPSE,
    )
    prepayment: str = entry(
        PREPAYMENT.presets["Richard-Roll"],
        PREPAYMENT.name,
        Unit.FORMULA,
        "The annual prepayment rate (CPR) on a mortgage pool's balance, after scheduled principal.",
        language=PREPAYMENT,
    )
    earned_basis: Literal["invested", "net of loans"] = entry(
        "invested",
        "Portfolio yield is on",
        Unit.CHOICE,
        "The base for the portfolio yield, which is “earned” in the crediting formula and is after "
        "defaults and investment expenses. Choose assets net of loans (the company's borrowing) "
        "only to reproduce Klein (1993): that yield is absurd when borrowing is nearly as large as "
        "the assets.",
        choices={"invested": "Invested assets", "net of loans": "Assets net of loans (Klein)"},
    )
    seasonality: tuple[Annotated[float, Field(ge=0, le=10, strict=True)], ...] = entry(
        _RICHARD_ROLL_MONTHS,
        "Seasonal prepayment factors",
        Unit.NUMBER,
        "Twelve multipliers, from January to December, which the prepayment formula reads as "
        "“season”. The defaults are from Richard and Roll's prepayment model.",
    )

    @field_validator(*FORMULAS)
    @classmethod
    def _parses(cls, text: str, info: ValidationInfo) -> str:
        parse_with(text, inputs_of(cls)[str(info.field_name)].language)
        return text

    @field_validator("seasonality")
    @classmethod
    def _twelve_months(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if len(factors) != 12:
            raise ValueError(f"needs one factor for each of 12 months, not {len(factors)}")
        return factors
