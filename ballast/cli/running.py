"""The flags of every command that runs a study: its settings, its files and its workers."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from ballast.cli import answers, cashflows, common
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.files.access import check_outputs
from ballast.model.projection.cluster import checked_address
from ballast.model.projection.runner import Workers
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs.input_files import scenario_files
from ballast.model.study.contents import follows_share_prices
from ballast.model.study.editing import unused_name
from ballast.model.study.study import MOST_SCENARIOS, Case, Study
from ballast.model.study.vm22.editing import with_cases_replaced

OWN_ASSETS = "has no effect, since VM-22 finds its own starting assets"
_ANOTHER = "another of this command's files"
_IMPORT_FLAGS = ("policies", "holdings", "lapses", "leave_out")


def add_arguments(parser: argparse.ArgumentParser, for_vm22: bool = False) -> None:
    parser.set_defaults(screen=False, for_vm22=for_vm22, naic_tables=[])
    common.add_study_arguments(parser)
    add = parser.add_argument
    help = OWN_ASSETS if for_vm22 else "scale the opening portfolio to this book value"
    add("--assets", metavar="AMOUNT", help=help)
    add(
        "--rates",
        metavar="FILE",
        type=Path,
        help="replace the study's cases by one that runs all of this file's scenarios",
    )
    add("--policies", metavar="FILE", type=Path, help="replace the policies by this file's")
    add("--holdings", metavar="FILE", type=Path, help="replace the holdings by this file's")
    add(
        "--lapses",
        metavar="FILE",
        type=Path,
        help="read base lapse rates from this file, by policy year and product",
    )
    cashflows.add_import_flags(parser)
    if for_vm22:
        add(
            "--naic-tables",
            metavar="FILE",
            type=Path,
            action="append",
            help="read the NAIC's default costs or spreads from this file; may be repeated",
        )
    else:
        add(
            "--screen",
            action="store_true",
            help="find required assets by projecting only the worst scenarios and a sample in full",
        )
    add("--threads", metavar="N", type=int, help="how many workers; by default one for each core")
    add("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    answers.add_answer_flags(parser)


def workers_from(arguments: argparse.Namespace) -> Workers:
    if arguments.threads is not None and not 1 <= arguments.threads <= 1024:
        raise InputError("--threads", f"must be from 1 to 1,024, not {arguments.threads}")
    cluster = "" if arguments.cluster is None else checked_address(arguments.cluster)
    return Workers(arguments.threads, cluster)


def study_from(
    arguments: argparse.Namespace,
    outputs: Iterable[Path | None] = (),
    other_inputs: Iterable[Path | None] = (),
) -> Study:
    """The study with every flag applied. First, no output may be one of the command's inputs."""
    study, inputs = common.chosen_study(arguments)
    inputs |= dict.fromkeys(filter(None, other_inputs), _ANOTHER) | named_files(arguments)
    check_outputs(filter(None, outputs), inputs)
    if arguments.screen:
        study = revised(study, run=revised(study.run, solve=True, screen=True))
    keys = [text.partition("=")[0].strip().casefold() for text in arguments.set]
    return with_files(study, arguments, bool(arguments.scenarios) or "run.scenarios" in keys)


def named_files(arguments: argparse.Namespace) -> dict[Path, str]:
    rates = scenario_files(arguments.rates) if arguments.rates else []
    named = [*rates, arguments.policies, arguments.holdings, arguments.lapses]
    named += getattr(arguments, "naic_tables", ())
    named += [path for _, path in cashflows.named_files(arguments)]
    return dict.fromkeys(filter(None, named), _ANOTHER)


def with_files(study: Study, arguments: argparse.Namespace, scenarios_given: bool) -> Study:
    """`--rates` runs every scenario of its file, unless a number of scenarios was given."""
    if any(getattr(arguments, flag, None) for flag in _IMPORT_FLAGS):
        from ballast.cli.importing import with_imports

        study = with_imports(study, arguments)
    if getattr(arguments, "naic_tables", ()):
        from ballast.cli.naic_tables import with_naic_tables

        study = with_naic_tables(study, arguments)
    study = common.with_flag(study, "--assets", "assets.initial_assets", arguments.assets)
    if arguments.rates:
        # Share prices may raise a question, so they are read only where they matter.
        source = ScenarioFile.new(str(arguments.rates), shares=follows_share_prices(study))
        study = _under_file(study, source, getattr(arguments, "for_vm22", False))
    study = answers.with_answered_files(study, arguments)
    if arguments.rates and not scenarios_given:
        study = _with_every_scenario(study)
    return cashflows.with_cash_flow_files(study, arguments)


def _under_file(study: Study, source: ScenarioFile, for_vm22: bool) -> Study:
    """It replaces every case but the one that the reserve's exclusion tests read."""
    tests = folded(study.vm22.exclusion.case)
    kept = [case for case in study.cases if for_vm22 and folded(case.name) == tests]
    case = Case(name=unused_name("file", (each.name for each in kept)), source=source)
    settings = revised(study.vm22, case="", compare_with="")
    return with_cases_replaced(revised(study, cases=(case, *kept), vm22=settings))


def _with_every_scenario(study: Study) -> Study:
    source = study.cases[0].source
    assert isinstance(source, ScenarioFile)
    with common.terminal_progress() as progress:
        count = len(source.read(progress, int(study.company.timeline.months[-1]))[0].numbers)
    return revised(study, run=revised(study.run, scenarios=min(count, MOST_SCENARIOS)))
