"""`ballast analyse`."""

import argparse
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ballast.cli import answers, common, running
from ballast.cli.analyse_json import as_json
from ballast.cli.analysing import Analysed, analysed, catalogue, files_read, options_named
from ballast.model.analyses.options import ANY_ROW, default_texts, option_keys, options_from
from ballast.model.core.progress import Progress
from ballast.model.reports.exhibits import Exhibit, Text
from ballast.model.study import storage

_WIDTH = 96


class _ListOptions(argparse.Action):
    """Like --help, it needs no study."""

    def __call__(
        self, parser: argparse.ArgumentParser, _: Any, name: Any, flag: Any = None
    ) -> None:
        print(_described(name))
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    running.add_arguments(parser)
    add = parser.add_argument
    add("name", metavar="NAME", help="one of the analyses that are listed below")
    add(
        "--option", metavar="KEY=VALUE", action="append", default=[],
        help="set one of the analysis's options, such as figure=surplus; may be repeated",
    )  # fmt: skip
    add("--list-options", metavar="NAME", action=_ListOptions, help="show an analysis's options")
    add("--save", metavar="STUDY", type=Path, help="write the study as it was analysed")
    add("--excel", metavar="FILE", type=Path, help="write the workbook")
    add("--json", action="store_true", help="print the results as JSON")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    entries = [
        _hanging(
            f"  {name}", f"{kind.title}{':' * (kind.title[-1] != '?')} {_first(kind.about)}", 22
        )
        for name, kind in catalogue().items()
    ]
    parser.epilog = "\n".join(["analyses:", *entries])


def _first(paragraph: str) -> str:
    return paragraph.partition(". ")[0].removesuffix(".") + "."


def _hanging(lead: str, words: str, indent: int) -> str:
    lead = f"{lead:<{indent - 1}} "
    return textwrap.fill(words, _WIDTH, initial_indent=lead, subsequent_indent=" " * indent)


def _described(name: str) -> str:
    kind = options_named(name)
    keys = dict(option_keys(kind))
    indent = max(map(len, keys), default=0) + 4
    lines = [kind.title, textwrap.fill(kind.about, _WIDTH), ""]
    rows = f", in which {ANY_ROW} is a row's number" * any(f".{ANY_ROW}." in key for key in keys)
    lines.append(f"Options{rows}:" if keys else "It has no options.")
    for key, declared in keys.items():
        choices = "; ".join(f"{value} ({label})" for value, label in declared.choices.items())
        words = f"{declared.label}. {declared.help}" + f" One of: {choices}." * bool(choices)
        lines.append(_hanging(f"  {key}", words, indent))
    if defaults := default_texts(kind):
        lines += ["", "By default:", *(f"  {text}" for text in defaults)]
    return "\n".join(lines)


def execute(arguments: argparse.Namespace) -> None:
    kind = options_named(arguments.name)
    with common.about("--option"):
        options = options_from(kind, arguments.option)
    workers = running.workers_from(arguments)
    outputs = [path for path in (arguments.excel, arguments.save) if path]
    study = running.study_from(arguments, outputs, files_read(options) if outputs else ())
    about_history = answers.answers_from(arguments, "history")
    with common.terminal_progress() as progress:
        found = analysed(arguments.name, options, study, workers, about_history, progress)
    exports: dict[Path, Callable[[Progress], None]] = {}
    if arguments.save:
        exports[arguments.save] = lambda _: storage.save(found.to_save, arguments.save)
    elif found.to_save is not study:
        common.warn(["The changed study was not kept. Add --save to write it."])
    if arguments.excel:
        exports[arguments.excel] = lambda progress: found.write_workbook(arguments.excel, progress)
    with common.after_writing(exports):
        common.warn(found.warnings)
        print(as_json(found) if arguments.json else in_words(found))


def in_words(found: Analysed) -> str:
    exhibits: list[Exhibit] = []
    for section in found.sections:
        exhibits.append(Text(f"{section.title}\n{'=' * min(len(section.title), _WIDTH)}"))
        exhibits += section.exhibits
    return common.printed(exhibits, found.approximations)
