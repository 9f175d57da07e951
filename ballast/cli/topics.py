"""Everything that may be asked about a file. Listing it loads every importer."""

from ballast.model.files.date_digits import DATE_DIGITS
from ballast.model.files.extract import Topic
from ballast.model.files.questions import DATE_ORDERS, DECIMAL_MARKS, SCALES, UNITS
from ballast.model.imports.importer import TARGETS
from ballast.model.imports.naic.titles import FIGURES, KINDS
from ballast.model.imports.totals import LAST_ROWS
from ballast.model.rates.exchange.academy import BASES, STEPS
from ballast.model.rates.exchange.funds import DIVIDENDS, FUND_BASES

_ABOUT_ANY_TABLE = {
    "units": Topic(UNITS, "the units of rates"),
    "dates": Topic(DATE_ORDERS, "day or month first"),
    "date-digits": Topic(DATE_DIGITS, "how dates of five or six digits are written"),
    "decimal": Topic(DECIMAL_MARKS, "the decimal mark"),
    "sheet": Topic("NAME", "the sheet of a workbook"),
    "header-row": Topic("N", "the row of headings; 0 for none"),
    "scale": Topic(SCALES, "the units of amounts"),
    "last-row": Topic(LAST_ROWS, "whether a last row that looks like a total is one"),
    "use": Topic("HEADING", "which of two similar columns to read"),
}
_ABOUT_THE_ACADEMY = {
    "step": Topic(STEPS, "the time between the columns of the Academy's files"),
    "yields": Topic(BASES, "what the Academy's files hold"),
    "funds": Topic(FUND_BASES, "what a scenario file's share prices are"),
    "dividends": Topic(DIVIDENDS, "where a run from a GOES file takes its dividends from"),
}
_ABOUT_THE_NAICS_TABLES = {
    "figures": Topic(FIGURES, "the units of one of the NAIC's tables"),
    "holds": Topic(KINDS, "what a block of the NAIC's file holds, if no title says"),
    "block": Topic("CELL", "which block to read, if the NAIC's file gives a table twice"),
}
FILES = (*TARGETS, "scenarios", "history", "naic-tables")


def every_topic() -> dict[str, Topic]:
    """By flag. Each registered kind of policy or holding may add its own."""
    topics = dict(_ABOUT_ANY_TABLE)
    for target_for in TARGETS.values():
        topics |= target_for(None).topics
    return topics | _ABOUT_THE_ACADEMY | _ABOUT_THE_NAICS_TABLES
