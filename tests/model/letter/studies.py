"""Small studies under New York's letter."""

import datetime

from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.rules import Rules
from ballast.model.runs.run import run_study
from ballast.model.study.study import Case
from tests.model.companies import TODAY, changed


def in_years(years):
    return datetime.date(TODAY.year + years, 12, 31)


def under(study, source=None, **rules):
    """With one New York case, which has these rules."""
    source = revised(source or NewYork(), rules=Rules(**rules)) if rules else source or NewYork()
    return revised(study, cases=[Case(name="new-york", source=source)])


def run(study, solve=False):
    return run_study(changed(study, run__solve=solve), threads=1).cases[0]
