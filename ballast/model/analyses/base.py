"""What every analysis has, and the options that several share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Protocol, runtime_checkable

from ballast.model.analyses.case_runs import case_names, check_case, with_run
from ballast.model.analyses.measurements import FIGURES, Figure, has_figure
from ballast.model.analyses.risk_drivers import risk_drivers
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import BUNDLED
from ballast.model.runs.results import RunResult
from ballast.model.runs.scenario_names import prescribed_names
from ballast.model.study.editing import names_offered
from ballast.model.study.stress import PREFIX
from ballast.model.study.study import MOST_SCENARIOS, Study


class Analysis(Record, ABC):
    """An analysis's options. Each is a field declared with `entry`, and has a default."""

    title: ClassVar[str]
    about: ClassVar[str]
    """A short paragraph for its form: the question that it answers, and how."""
    applies: ClassVar[str] = ""
    """What its results' `changed_study` brings to the study, if they have one: "the strategy"."""
    reads_vm22: ClassVar[bool] = False
    """Whether its results depend on `Study.vm22`, as no run's do."""

    @abstractmethod
    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        """Yields results as the work goes on, so that a cancelled analysis has some to show.

        A result is plain data. It supersedes any earlier one of the same type for the same case.
        A case is taken from `last`, the latest run, if that had the same inputs. Any `InputError`
        about the options is raised before anything is projected.
        """


@runtime_checkable
class ChangesStudy(Protocol):
    """A result that supplies the study that `--save` writes, and that the window's Apply opens."""

    @property
    def changed_study(self) -> Study: ...


def reads_vm22(options: Record | None) -> bool:
    return isinstance(options, Analysis) and options.reads_vm22


def offers(study: Study, field: str) -> Mapping[str, str]:
    """The values that a text option may take, each with its label. Empty for free text."""
    cases = {case.name: case.name for case in study.cases}
    if field == "case":
        return {"": "(every case)", **cases}
    if field == "earlier_case":
        return {"": "(the same name)", **cases}
    if field == "cases":
        return cases
    if field in ("lowest_rating", "average_rating"):
        return {"": "(no limit)", **{rating.name: rating.name for rating in study.assets.ratings}}
    if field == "history":
        return BUNDLED
    if field == "input":
        return {"": "(none)", **{driver.key: driver.full_name for driver in risk_drivers(study)}}
    if field == "scenario":
        return {"": "(a typical failure)", **{name: name for name in prescribed_names(study)}}
    if field == "key":
        inputs = names_offered(study, ("cases", 0, "overrides"), "key")
        first = {key: inputs[key] for key in inputs if key.startswith((PREFIX, "constants."))}
        return {"": "(none)", **first, **inputs}
    return {}


def case_entry() -> Any:
    return entry("", "Case", Unit.TEXT, "The case to analyse, or every case in turn.")


def scenarios_entry() -> Any:
    help = "How many random scenarios each run uses. Leave blank for the study's number."
    return entry(None, "Scenarios", Unit.COUNT, help, ge=1, le=MOST_SCENARIOS)


def figure_entry() -> Any:
    return entry(
        "required",
        "Figure",
        Unit.CHOICE,
        "The result to measure. Required assets take several times as long to find. The other "
        "figures are for the initial assets in the study.",
        choices=FIGURES,
    )


def with_scenarios(study: Study, scenarios: int | None) -> Study:
    return study if scenarios is None else with_run(study, scenarios=scenarios)


def cases_with_figure(figure: Figure, study: Study, chosen: str, progress: Progress) -> list[str]:
    """The chosen cases that have this figure."""
    names = case_names(study, chosen)
    names = [
        name for name in names if has_figure(check_case(study, name, progress).prescription, figure)
    ]
    if not names:
        raise InputError("Figure", "needs random scenarios, and a prescribed set has none")
    return names
