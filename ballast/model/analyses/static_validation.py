"""Static validation."""

from collections.abc import Iterator
from typing import ClassVar

from ballast.model.analyses.base import Analysis
from ballast.model.core.progress import Progress
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study


class StaticValidation(Analysis):
    title: ClassVar[str] = "Static validation"
    about: ClassVar[str] = ""

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        yield from ()
