"""Sensitivities by prescribed scenario."""

from collections.abc import Iterator
from typing import ClassVar

from ballast.model.analyses.base import Analysis
from ballast.model.core.progress import Progress
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study


class Matrix(Analysis):
    title: ClassVar[str] = "Sensitivities by prescribed scenario"
    about: ClassVar[str] = ""

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        yield from ()
