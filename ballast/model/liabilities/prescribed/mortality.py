"""The prescribed rates of death: 2012 IAM Basic, improved by Scale G2, times a factor by age."""

import functools
from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.life_tables import Deaths, soa_scale
from ballast.model.liabilities.mortality import Mortality

_SCALES = {"M": 2583, "F": 2584}
IAM_BASIC = Mortality(basis="soa", male_improvement=_SCALES["M"], female_improvement=_SCALES["F"])
"""The table before its factors."""
_PLACE = "Prescribed mortality"


def death_rate(basic: Floats, improvement: Floats, years: Floats, factor: Floats) -> Floats:
    """By age nearest birthday, `years` after 2012. A table's closing rate of 1 is not scaled."""
    return np.where(basic < 1, np.minimum(basic * (1 - improvement) ** years * factor, 1), 1.0)


def at_age_last_birthday(q: Floats, q_next: Floats) -> Floats:
    """From the rates by age nearest birthday, at this age and the next."""
    return (q + (1 - q) * q_next) / (2 - q)


@functools.cache
def _basic(sex: str) -> tuple[Floats, Floats]:
    """The rates and their improvement, by age up to the first at which all die."""
    table, scale = Deaths(IAM_BASIC, _PLACE).table(sex), soa_scale(_SCALES[sex], _PLACE)
    ages = np.arange(table.last_age + 2)
    rates = np.array([table.rate(age, 0) for age in ages.tolist()], np.float64)
    return rates, scale.rates[:, 0].take(ages - scale.first_age, mode="clip")


class PrescribedDeaths(Deaths):
    def __init__(self, factors: Sequence[tuple[int, float, float]], last_birthday: bool) -> None:
        """Each of `factors` is an age, with the factors of females and of males."""
        super().__init__(IAM_BASIC, _PLACE)
        self._last_birthday = last_birthday
        self._ages, female, male = np.array(sorted(factors)).T
        self._factors = {"F": female, "M": male}

    def by_policy_year(self, sex: str | None, age: int, issue_year: int, years: range) -> Floats:
        """Improvement runs to the calendar year in which each policy year begins."""
        sex, gone = sex or "F", np.array(years)
        basic, improvement = _basic(sex)

        def nearest(ages: Floats) -> Floats:
            places = ages.astype(np.int64)
            return death_rate(
                basic.take(places, mode="clip"),
                improvement.take(places, mode="clip"),
                issue_year + gone - IAM_BASIC.base_year,
                np.interp(ages, self._ages, self._factors[sex]),
            )

        rates = nearest(age + gone)
        return (
            at_age_last_birthday(rates, nearest(age + gone + 1)) if self._last_birthday else rates
        )
