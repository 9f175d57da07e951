"""`ballast scenarios`."""

import argparse
from pathlib import Path

from ballast.cli import answers, common
from ballast.model.core.prose import named
from ballast.model.files.access import check_not_an_input, check_outputs
from ballast.model.rates.exchange import academy
from ballast.model.rates.exchange.writing import lost_in_export, write_academy, write_scenarios
from ballast.model.runs.prepared import prepare_scenarios, scenario_count
from ballast.model.study.settings import as_in_case


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_study_arguments(parser)
    parser.add_argument(
        "--case",
        metavar="NAME",
        required=True,
        help="the name of the case whose scenarios are written",
    )
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="the file to write")
    parser.add_argument(
        "--layout",
        choices=("ballast", "academy"),
        default="ballast",
        help="with the Academy's layout, --out is a folder that gets a file for each tenor",
    )
    answers.add_answer_flags(parser, answers.ABOUT_SCENARIOS)


def execute(arguments: argparse.Namespace) -> None:
    study, inputs = common.chosen_study(arguments)
    if arguments.layout == "academy":
        for path in (*academy.files_of(arguments.out).values(), arguments.out):
            check_not_an_input(path, inputs)
    else:
        check_outputs([arguments.out], inputs)
    study = answers.with_answered_files(study, arguments)
    with common.terminal_progress() as progress:
        with common.about(arguments.study):
            case = study.case(arguments.case)
            scenario_set = prepare_scenarios(study, case, progress)
        count = scenario_count(study, scenario_set)
        timeline = as_in_case(study, case).company.timeline
        write = write_academy if arguments.layout == "academy" else write_scenarios
        write(scenario_set, timeline, count, arguments.out, progress)
    common.warn(scenario_set.warnings)
    common.warn(lost_in_export(scenario_set, count, arguments.layout))
    if count != study.run.scenarios and (arguments.scenarios or not scenario_set.prescription):
        asked = f"not the {study.run.scenarios:,} asked for"
        common.warn([f"{named(case.name)} has {count:,} scenarios, {asked}."])
