"""Works out what a table's figures are out of, and checks them against a standard table."""

from collections.abc import Callable

from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.files.numbers import shifted
from ballast.model.files.table import text_of
from ballast.model.imports.mortality.rates import Rate, tables_of
from ballast.model.liabilities.standard_mortality import unlike_death_rates

PER = {
    "1": "Probabilities: 0.012",
    "100": "Percent: 1.2",
    "1000": "Per 1,000: 12",
    "100000": "Per 100,000: 1,200",
}
RATES_OF = {"survival": "Survival: the rate of death is 1 minus each figure", "death": "Death"}

_STATED = {
    "1000": r"per (1[,. ]?000(?![,. ]?\d\d)|thousand|mille)|\b1,?000 ?q|‰",
    "100000": r"per 100[,. ]?000\b",
}
_PERCENT = r"(?<!\d)(?<!\d )(%|per ?cent|pct)"  # but not "Male 90%", which is a share of a table


def _reading(per: str, of_survival: bool = False) -> Callable[[float], float]:
    def read(figure: float) -> float:
        rate = shifted(figure, len(per) - 1)
        return round(1 - rate, 12) if of_survival else rate

    return read


def doubt_about(rates: list[Rate], read: Callable[[float], float] = float) -> str | None:
    causes = (unlike_death_rates(*table) for table in tables_of(rates, read))
    return next(filter(None, causes), None)


def as_rates_of_death(extract: Extract, rates: list[Rate], names: list[str]) -> list[Rate]:
    of_survival = extract.answer("rates-of", RATES_OF) == "survival"
    per = extract.answer("per", PER) or _per(extract, rates, names, of_survival)
    if per not in ("1", None):
        extract.notes.append(f"Rates are read as per {int(per or 1):,}.")
    if of_survival:
        extract.notes.append("Each rate of death is 1 minus the file's chance of survival.")
    read = _reading(per or "1", of_survival)
    return [each._replace(rate=read(each.rate)) for each in rates]


def _per(extract: Extract, rates: list[Rate], names: list[str], of_survival: bool) -> str | None:
    """What the file says or shows, if that gives rates like a standard table's. Otherwise it asks."""
    headings = " ".join(extract.headings.get(name, "") for name in names)
    titles = ",".join(text_of(cell) for _, cells in extract.table.titles for cell in cells)
    bad_rows = {problem.row for problem in extract.problems}
    rates = [each for each in rates if each.row not in bad_rows]
    highest = max((each.rate for each in rates), default=0)
    of_deaths = highest > 1 and says(headings, r"\bdeaths\b")

    def fits(per: str, of_survival: bool = of_survival) -> bool:
        if not highest:  # a table of no deaths is the same in any units
            return not of_survival
        return highest <= int(per) and not doubt_about(rates, _reading(per, of_survival))

    # A title may speak of another table, and a cell formatted in percent holds a probability.
    stated = [per for per, words in _STATED.items() if says(headings, words)]
    likely = stated or [
        *(per for per, words in _STATED.items() if says(titles, words)),
        "1",
        *["100"] * says(headings, _PERCENT),
        *["1000"] * (highest > 100 and not of_deaths),
    ]
    if per := next(filter(fits, likely), None):
        return per
    if of_deaths and not stated:
        cause = "if these are numbers of deaths, give rates instead. If not, what are they out of?"
        return extract.ask("per", cause, PER, names[0])
    per = likely[0]
    if highest > int(per):
        cause = f"a rate of {highest:g} is too high to be a probability."
    else:
        doubt = doubt_about(rates, _reading(per, of_survival))
        as_read = f"read as per {int(per):,}, " * (per != "1")
        cause = f"{as_read}these do not look like yearly rates of death: {doubt}."
        if fits(per, of_survival=True) or extract.answer("rates-of", RATES_OF) == "death":
            cause += " Are they chances of survival, or of death?"
            return per if extract.ask("rates-of", cause, RATES_OF, names[0]) else None
    if fitting := [PER[per].partition(":")[0].lower() for per in PER if fits(per)]:
        cause += f" They are like a standard table's if read as {' or '.join(fitting)}."
    return extract.ask("per", f"{cause} What are they out of?", PER, names[0])
