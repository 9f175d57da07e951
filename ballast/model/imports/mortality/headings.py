"""The headings of a mortality table."""

import re

from ballast.model.files.fields import Field, Vocabulary, says
from ballast.model.files.table import as_written, is_value
from ballast.model.liabilities.spellings import sex_of

SELECT_YEARS = range(51)
ULTIMATE = -1
"""In place of a policy year."""

_RATE = (
    "qx,q,mortality rate,death rate,mortality,probability of death,1000qx,1000q,deaths,unisex,"
    "mort rate,mort,death probability,death prob,probability of dying,rate of mortality,"
    "rate of death,qx rate"
)
_YEAR = "{n},duration {n},dur {n},policy year {n},year {n},yr {n},select {n},select year {n}"
_RANK_WITH_OTHER_WORDS = 100

_SEX_WORDS = {
    "M": r"\b(males?|men|männer|hommes|hombres)\b",
    "F": r"\b(females?|women|frauen|femmes|mujeres)\b",
}
_NOT_A_RATE = (
    r"\b([ldemt] ?x|lives|survivors|number|count|expos\w*|expect\w*|population|age|share|weight|"
    r"mix|factors?|scale|improv\w*|g2|aa|bb|mp)\b"
)
_AGE_BASIS = re.compile(r"\b(nearest|last|next|exact|birthday|an?l?b|(in )?years)\b", re.I)
_PER = re.compile(r"per 100,?000|‰|per mille", re.I)
# q[x] is the first select rate, q[x]+1 or q[x-1]+1 the second, and q(x+2) the ultimate one.
_SELECT_NOTATION = re.compile(r"(?:1,?000)?q\[x(?:-\d+)?\](?:\+(\d+))?")
_ULTIMATE_NOTATION = re.compile(
    r"(1,?000)?qx\+\d+|(durations?|dur|(policy)?years?)?\d+(\+|andover)"
)


def _policy_year(text: str) -> int | None:
    if text.lower().startswith("ult"):
        return ULTIMATE
    whole = text.removesuffix(".0")
    return int(whole) if whole.isdecimal() and len(whole) < 4 else None


def _by_sex(*words: str) -> str:
    rates = ("", "qx", "q", "rate", "1000qx")
    return ",".join(f"{word} {rate},{rate} {word}" for word in words for rate in rates)


_FIELDS = (
    Field("sex", "Sex", "spelling", "gender", parse=sex_of, expected="M, F or blank"),
    Field("age", "Age", "whole", "issue age,iss age,age at issue,entry age,x,age x,row column"),
    Field("female_age", "Female age", "whole", "y,age y"),
    Field("duration", "Policy year", "spelling", "dur,select year,select duration",
          parse=_policy_year, expected='a policy year, "ultimate" or blank'),
    Field("rate", "Rate", "number", _RATE),
    Field("male", "Male rate", "number", _by_sex("male", "males", "men", "m")),
    Field("female", "Female rate", "number",
          _by_sex("female", "females", "women", "f") + ",qy,1000qy"),
    Field("ultimate", "Ultimate rate", "number", "ult,ult qx,ultimate qx"),
    Field("attained_age", "Attained age", "whole", "att age,ultimate age,ult age"),
    *(Field(f"year_{n}", f"Select rate, year {n}", "number", _YEAR.format(n=n))
      for n in SELECT_YEARS),
)  # fmt: skip


def sex_named(text: str) -> str | None:
    """M or F, if a title or a heading names just one."""
    named = [sex for sex, words in _SEX_WORDS.items() if says(text, words)]
    return named[0] if len(named) == 1 and not says(text, "unisex|blend") else None


def notation_of(heading: str) -> str:
    """Without spaces and the marks of a subscript: `q_{[x−1]+1}` is `q[x-1]+1`."""
    return re.sub(r"[\s_(){}]", "", heading.casefold()).replace("−", "-").replace("–", "-")


class _Headings(Vocabulary):
    def match(self, heading: str) -> tuple[str, float] | None:
        heading = as_written(heading)  # a second "1" is "1 (2)", which is not year 12
        if is_value(heading) and not heading.removesuffix(".0").isdecimal():
            return None  # 1.2 is a rate, and not the heading of year 12
        notation = notation_of(heading)
        if select := _SELECT_NOTATION.fullmatch(notation):
            year = int(select[1] or 0)
            return (f"year_{year}", 0) if year in SELECT_YEARS else None
        if _ULTIMATE_NOTATION.fullmatch(notation):
            return "ultimate", _RANK_WITH_OTHER_WORDS
        if re.fullmatch(r"(age)?x\+\d+", notation):
            return "attained_age", _RANK_WITH_OTHER_WORDS
        if found := super().match(heading.removesuffix(".0")):
            return found
        if found := super().match(_PER.sub("", _AGE_BASIS.sub("", heading.replace("_", " ")))):
            return None if found[0].startswith("year_") else (found[0], _RANK_WITH_OTHER_WORDS)
        if len(heading) < 60 and (sex := sex_named(heading)) and not says(heading, _NOT_A_RATE):
            return {"M": "male", "F": "female"}[sex], _RANK_WITH_OTHER_WORDS
        return None


VOCABULARY = _Headings(_FIELDS)
