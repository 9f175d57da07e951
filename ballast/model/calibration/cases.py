"""Makes a case of a fitted generator."""

from collections.abc import Sequence

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.validating import build, revised
from ballast.model.rates.scenarios import Source
from ballast.model.study.editing import unused_name
from ballast.model.study.fit import Fit, differences, fitted_fields
from ballast.model.study.study import Case, Study

SAVED_REPLICATES = 40
_LONGEST_NAME = 74  # leaves room for the number that is added to a repeated name


def fitted_case(
    name: str,
    source: Source,
    sample: HistorySample,
    method: str,
    observations: int,
    replicates: Sequence[Source] = (),
    series: str = "",
    period: str = "",
) -> Case:
    """`replicates` are the same generator fitted to bootstrap samples.

    `series` and `period` are by default those of the sample's chosen series.
    """
    fit = Fit(
        data=sample.history.title,
        series=series or sample.chosen.name,
        period=period or sample.period,
        frequency=sample.frequency + (" averages" if sample.averaged else ""),
        observations=observations,
        method=method,
        estimates=fitted_fields(source),
        replicates=differences(source, replicates[:SAVED_REPLICATES]),
    )
    return build(Case, {"name": name[:_LONGEST_NAME], "source": source, "fit": fit})


def with_case(study: Study, case: Case) -> Study:
    """The study with one more case, numbered if its name is taken."""
    name = unused_name(case.name, (each.name for each in study.cases))
    return revised(study, cases=(*study.cases, revised(case, name=name)))
