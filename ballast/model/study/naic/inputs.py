"""The inputs of VM-22's prescribed defaults and spreads."""

import datetime
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import create_model

from ballast.model.assets.spellings import RATING_SCALES
from ballast.model.core.records import MOST_ROWS, Record, entry
from ballast.model.core.units import Unit

Treatment = Literal["rated", "no credit risk", "no designation"]
TREATMENTS: dict[Treatment, str] = {
    "rated": "Its PBR credit rating",
    "no credit risk": "No credit risk, as Treasuries",
    "no designation": "No NAIC designation: net yield is capped",
}


def _number(help: str, default: Any = None) -> Any:
    return entry(default, "PBR credit rating", Unit.WHOLE, help, ge=1, le=21)


class ScaleRow(Record):
    number: int = _number("From 1, the best, to 21.", ...)
    moodys: str = entry("", "Moody's", Unit.TEXT, "The rating that converts to this number.")
    sp_or_fitch: str = entry(
        "", "S&P or Fitch", Unit.TEXT, "The rating that converts to this number."
    )
    designation: int = entry(
        ...,
        "NAIC designation",
        Unit.WHOLE,
        "A holding that has only a designation takes the second-worst number that has it. That "
        "rating 21 has designation 6 is Ballast's reading.",
        ge=1,
        le=6,
    )


def _table_k() -> tuple[ScaleRow, ...]:
    sp, moodys, categories = (scale.split()[:20] for scale in RATING_SCALES)
    rows = [
        ScaleRow(
            number=k + 1,
            moodys=moodys[k].capitalize(),
            sp_or_fitch=sp[k].upper(),
            designation=int(categories[k][0]),
        )
        for k in range(20)
    ]
    return (*rows, ScaleRow(number=21, moodys="below Ca", sp_or_fitch="below CC", designation=6))


class MappedRating(Record):
    key_field: ClassVar[str] = "rating"

    rating: str = entry(
        ..., "Rating", Unit.TEXT, "One of the ratings on Assets ▸ Ratings.", min_length=1
    )
    treatment: Treatment = entry(
        "rated",
        "Default cost follows",
        Unit.CHOICE,
        "With no designation, the default cost holds the net yield to 104% of the Treasury yield at "
        "purchase, plus 25 bp.",
        choices=TREATMENTS,
    )
    number: int | None = _number("From 1 for AAA to 21. AA is 3, A is 6, BBB is 9 and BB is 12.")

    def unused_inputs(self) -> Collection[str]:
        return () if self.treatment == "rated" else ("number",)


def _agency(label: str) -> Any:
    help = "The agencies' ratings are converted to numbers and averaged, with halves rounded up."
    return entry("", label, Unit.TEXT, help, max_length=40)


class HoldingRating(Record):
    key_field: ClassVar[str] = "holding_id"

    holding_id: str = entry(
        ..., "Holding", Unit.TEXT, "Its CUSIP or name, as on Assets ▸ Holdings.", min_length=1
    )
    moodys: str = _agency("Moody's")
    sp: str = _agency("S&P")
    fitch: str = _agency("Fitch")
    designation: str = entry(
        "",
        "NAIC designation",
        Unit.TEXT,
        "Such as 2 or 2.B. It is used only if no agency rates the holding. Write None for a holding "
        "that has no designation.",
        max_length=40,
    )
    number: int | None = _number("If given, it takes the place of the other columns.")
    treasury_at_purchase: float | None = entry(
        None,
        "Treasury yield at purchase",
        Unit.PERCENT,
        "For a holding with no designation: the yield for its term when it was bought. Blank takes "
        "the valuation date's.",
        ge=-0.05,
        le=0.5,
    )
    average_life: float | None = entry(
        None,
        "Average life, if external",
        Unit.NUMBER,
        "In years, for an external holding. Blank takes its final maturity. Ballast works out that "
        "of any other holding.",
        gt=0,
        le=100,
    )


class LifeRow(Record):
    years: float = entry(
        ...,
        "WAL",
        Unit.NUMBER,
        "The weighted average life in years. Figures are linear between rows, and flat beyond the "
        "first and the last.",
        gt=0,
        le=100,
    )


def column_of(number: int) -> str:
    return f"rating_{number}"


def _by_rating(name: str, numbers: Iterable[int], what: str, least: float) -> Any:
    """A row with a column for each rating, as the NAIC lays its tables out."""
    scale, columns = _table_k(), dict[str, Any]()
    for number in numbers:
        help = f"The {what} of PBR credit rating {number}."
        label = f"{number}: {scale[number - 1].sp_or_fitch}"
        declared = entry(None, label, Unit.BASIS_POINTS, help, ge=least, le=1)
        columns[column_of(number)] = (float | None, declared)
    return create_model(name, __base__=LifeRow, __module__=__name__, **columns)


if TYPE_CHECKING:
    CostRow = LifeRow
    HigherRow = LifeRow
    LowerRow = LifeRow
else:
    CostRow = _by_rating("CostRow", range(1, 22), "annual default cost", 0)
    HigherRow = _by_rating("HigherRow", range(1, 11), "spread over Treasuries", -0.05)
    LowerRow = _by_rating("LowerRow", range(11, 22), "spread over Treasuries", -0.05)


class SwapRow(Record):
    years: float = entry(..., "Term in years", Unit.NUMBER, "Three months is 0.25.", gt=0, le=100)
    spread: float = entry(
        ..., "Swap spread", Unit.BASIS_POINTS, "SOFR swaps over Treasuries.", ge=-0.05, le=0.05
    )


class NaicTable(Record):
    edition: str = entry(
        "", "Edition", Unit.TEXT, "The table's title or edition. It is printed with the results."
    )
    as_of: datetime.date | None = entry(
        None, "As of", Unit.DATE, "The date of the table's figures.", edge="last"
    )
    source: str = entry("", "Source", Unit.TEXT, "The file and sheet that it was read from.")
    illustrative: bool = False
    """It began as Ballast's made-up table. Only importing or clearing the table ends that."""
    rows: tuple[Any, ...] = ()


def _rows() -> Any:
    return entry((), "Figures", None, "In basis points.", max_length=200)


class CostTable(NaicTable):
    rows: tuple[CostRow, ...] = _rows()


class HigherTable(NaicTable):
    rows: tuple[HigherRow, ...] = _rows()


class LowerTable(NaicTable):
    rows: tuple[LowerRow, ...] = _rows()


class SwapTable(NaicTable):
    rows: tuple[SwapRow, ...] = _rows()


TABLES = {
    "table_a": "Table A: baseline default costs",
    "table_f": "Table F: current spreads, ratings 1 to 10",
    "table_g": "Table G: current spreads, ratings 11 to 20",
    "table_h": "Table H: long-term spreads, ratings 1 to 10",
    "table_i": "Table I: long-term spreads, ratings 11 to 20",
    "table_j_current": "Table J: current swap spreads",
    "table_j_long_term": "Table J: long-term swap spreads",
}


def short_name(table: str) -> str:
    """Such as `Table F`, or `Table J (current)`."""
    letter, _, what = TABLES[table].partition(": ")
    return f"{letter} ({what.split()[0]})" if letter == "Table J" else letter


class Vm22Credit(Record):
    prescribed: bool = entry(
        True,
        "Use the prescribed default costs and spreads",
        Unit.FLAG,
        "VM-22 requires them. Clear it to keep those on Assets ▸ Ratings, which the results then "
        "state as a departure.",
    )
    ratings: tuple[MappedRating, ...] = entry(
        (),
        "The study's ratings",
        None,
        "The PBR credit rating of each. One that is named as an agency's rating, an NAIC "
        "designation or Treasury needs no row.",
        max_length=1000,
    )
    holdings: tuple[HoldingRating, ...] = entry(
        (),
        "Holdings' own ratings",
        None,
        "Optional. A holding listed here does not take the number of its rating in the study. An "
        "external holding bears a prescribed default cost only if it is listed.",
        max_length=MOST_ROWS,
    )
    scale_edition: str = entry(
        "VM-20 Table K, 2011 draft",
        "Edition of the rating scale",
        Unit.TEXT,
        "It is printed with the results. Later editions' rows for commercial mortgages are not "
        "included.",
    )
    scale: tuple[ScaleRow, ...] = entry(
        _table_k(),
        "Table K: rating scale",
        None,
        "Converts agencies' ratings and NAIC designations to PBR credit ratings.",
        max_length=100,
    )
    table_a: CostTable = entry(CostTable(), TABLES["table_a"], None, "")
    table_f: HigherTable = entry(HigherTable(), TABLES["table_f"], None, "")
    table_g: LowerTable = entry(LowerTable(), TABLES["table_g"], None, "")
    table_h: HigherTable = entry(HigherTable(), TABLES["table_h"], None, "")
    table_i: LowerTable = entry(LowerTable(), TABLES["table_i"], None, "")
    table_j_current: SwapTable = entry(SwapTable(), TABLES["table_j_current"], None, "")
    table_j_long_term: SwapTable = entry(SwapTable(), TABLES["table_j_long_term"], None, "")

    @property
    def tables(self) -> dict[str, NaicTable]:
        return {name: getattr(self, name) for name in TABLES}

    def unused_inputs(self) -> Collection[str]:
        return () if self.prescribed else ("holdings", *TABLES)
