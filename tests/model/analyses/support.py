"""Small studies for the tests of the explanations."""

import functools

from ballast.model.assets.equities.inputs import Equity
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import build, revised
from ballast.model.reports.exhibits import Table, Text
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.study import storage
from ballast.model.study.settings import with_setting


def changed(study, settings):
    for key, text in settings.items():
        study = with_setting(study, key, text)
    return study


def klein(scenarios=400, **settings):
    return changed(storage.load("klein-1993"), {"run.scenarios": str(scenarios), **settings})


@functools.cache
def small_block(scenarios=40):
    """A slice of myga-block, with its tax, costs, deaths and charges, and some equities."""
    study = storage.load("myga-block")
    company = revised(
        study.company, policies=study.company.policies[::50], horizon_years=12, step="annual"
    )
    value = sum(policy.count * policy.account_value for policy in company.policies)
    assets = revised(
        study.assets,
        holdings=(*study.assets.holdings[::60], Equity(par=2e5)),
        initial_assets=0.93 * value,
    )
    return revised(
        study,
        company=company,
        assets=assets,
        segments=[revised(study.segments[0], opening_imr=0.0)],
        run=revised(study.run, scenarios=scenarios),
    )


def sections_of(name, study, last=None, progress=SILENT, **options):
    """Every section, in the order that the window is given them."""
    analysis = ANALYSES[name]
    for result in build(analysis.options, options).run(study, last, progress):
        yield from analysis.draw(result)


def latest(sections):
    """The last of each title, in the order in which the titles first came."""
    return list({section.title: section for section in sections}.values())


def explain(name, study, last=None, progress=SILENT, **options):
    """The finished sections, by title."""
    sections = latest(sections_of(name, study, last, progress, **options))
    return {section.title: section for section in sections}


def table(section, title):
    return next(e for e in section.exhibits if isinstance(e, Table) and e.title.startswith(title))


def rows(section, title):
    return list(zip(*table(section, title).columns, strict=True))


def words(section, tone):
    return " ".join(e.words for e in section.exhibits if isinstance(e, Text) and e.tone == tone)
