"""Runs every check."""

import datetime
from dataclasses import dataclass

from ballast.model.core.progress import SILENT, Progress
from ballast.model.validation import (
    boyle,
    companies,
    klein,
    klein_statistics,
    rate_models,
    regulations,
    tilley,
    tilley_fits,
    venter,
    venter_fits,
    vm22,
    vm22_company,
)
from ballast.model.validation.checks import Finding

TOPICS = {
    "Reference companies": companies.GROUPS,
    "Klein’s company": klein.GROUPS,
    "Klein’s statistics": klein_statistics.GROUPS,
    "Tilley": (*tilley.GROUPS, *tilley_fits.GROUPS),
    "Venter": (*venter.GROUPS, *venter_fits.GROUPS, *boyle.GROUPS),
    "Forward rates and regimes": rate_models.GROUPS,
    "Regulations": regulations.GROUPS,
    "VM-22": (*vm22.GROUPS, *vm22_company.GROUPS),
}


@dataclass(frozen=True)
class Validation:
    topics: dict[str, list[Finding]]
    finished: datetime.datetime

    @property
    def failures(self) -> int:
        return sum(each.failures for findings in self.topics.values() for each in findings)


def validate(progress: Progress = SILENT) -> Validation:
    groups = [(topic, group) for topic, groups in TOPICS.items() for group in groups]
    topics: dict[str, list[Finding]] = {topic: [] for topic in TOPICS}
    for (topic, group), stretch in progress.each(groups, lambda pair: pair[0]):
        stretch.tick(0)
        topics[topic].append(group.examine(stretch))
    return Validation(topics, datetime.datetime.now().astimezone())
