"""Imports the policies, holdings and lapse rates that a command names."""

import argparse
import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from ballast.cli.answers import answers_from
from ballast.cli.common import warn
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.imports.importer import TARGETS, Importer, Preview, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.liabilities.contracts import Product
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.reports.plain import printable
from ballast.model.study.contents import product_named
from ballast.model.study.study import Study


def _parts(arguments: argparse.Namespace, flag: str) -> Iterator[tuple[str, str, str]]:
    """The kind of file if one is named, the field or heading, and the value."""
    for text in getattr(arguments, flag.replace("-", "_"), None) or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--{flag} {text}", "needs a field, then = and what it is")
        owner, _, field = name.strip().partition(".")
        yield (
            (owner, field, value.strip()) if owner in TARGETS else ("", name.strip(), value.strip())
        )


def _assignments(
    arguments: argparse.Namespace, flag: str, kind: str, study: Study | None
) -> list[tuple[str, str]]:
    """A flag's FIELD=VALUE pairs for this kind of file.

    A field that two kinds of file have can be qualified, as in `holdings.issue_date`.
    """
    pairs = []
    for owner, field, value in _parts(arguments, flag):
        others = [other for other in TARGETS if other != kind and getattr(arguments, other, None)]
        elsewhere = field not in TARGETS[kind](study).vocabulary.fields and any(
            field in TARGETS[other](study).vocabulary.fields for other in others
        )
        if owner not in others and not elsewhere:
            pairs.append((field, value))
    return pairs


def mapping_from(
    arguments: argparse.Namespace, kind: str, study: Study | None = None
) -> ImportMapping:
    mapping = ImportMapping()
    for key, choice in answers_from(arguments, kind).items():
        mapping = mapping.answered(key, choice)
    for field, heading in _assignments(arguments, "column", kind, study):
        mapping = mapping.with_column(heading, field)
    for field, text in _assignments(arguments, "constant", kind, study):
        mapping = mapping.with_constant(field, text)
    return mapping


def previews(
    arguments: argparse.Namespace,
    files: Mapping[str, Path],
    study: Study | None = None,
    done: Collection[tuple[str, str]] = (),
) -> Iterator[Preview]:
    """Of each file, by kind. `--leave-out` applies to whichever of them has the column.

    `done` has each column and value that was left out of the study instead.
    """
    importers = {kind: Importer(path, kind, study) for kind, path in files.items()}
    mappings = {kind: mapping_from(arguments, kind, study) for kind in files}
    for owner, column, value in _parts(arguments, "leave-out"):
        if (column, value) in done:
            continue
        kinds = [kind for kind in files if owner in ("", kind)]
        if not kinds:
            raise InputError(f"--leave-out {column}={value}", "needs --policies or --holdings")
        if len(kinds) > 1:  # looking for the column means finding the table again
            kinds = [k for k in kinds if importers[k].has_column(column, mappings[k])] or kinds
        for kind in kinds:
            values = mappings[kind].leave_out.get(column, ())
            mappings[kind] = mappings[kind].leaving_out(column, (*values, value))
    return (importers[kind].preview(mappings[kind]) for kind in files)


def _outside_liability(study: Study, column: str, value: str) -> Product | None:
    """The one that a `--leave-out` names. It has no rows in any file of policies."""
    product = product_named(study, value) if folded(column) == "product" else None
    return product if product and product.kind == OUTSIDE else None


def _without(study: Study, product: Product) -> Study:
    products = [each for each in study.company.products if each.name != product.name]
    policies = [x for x in study.company.policies if folded(x.product) != folded(product.name)]
    return revised(study, company=revised(study.company, products=products, policies=policies))


def report(preview: Preview) -> None:
    """Control totals and warnings, on standard error."""
    lines = [f"{preview.table.place}: {'; '.join(map(str, preview.totals))}"]
    lines += [
        f"  {by} {name}: {', '.join(map(str, totals)).replace(':', '')}"
        for by, groups in preview.subtotals.items()
        for name, totals in groups.items()
    ]
    print("\n".join(map(printable, lines)), file=sys.stderr)
    warn(preview.warnings)


def with_imports(study: Study, arguments: argparse.Namespace) -> Study:
    """The study with the rows of `--policies` and `--holdings`, and the rates of `--lapses`."""
    files = {kind: Path(path) for kind in TARGETS if (path := getattr(arguments, kind, None))}
    lapses, done = files.pop("lapses", None), []
    for _, column, value in _parts(arguments, "leave-out"):
        if product := _outside_liability(study, column, value):
            study = _without(study, product)
            done.append((column, value))
            warn([f'The outside liability "{product.name}" is left out.'])
    for preview in previews(arguments, files, study, done):
        study = preview.applied_to(study)
        report(preview)
    if lapses:  # last, since it may be for products that the policies have only now made
        mapping = mapping_from(arguments, "lapses", study)
        study, preview = import_into(study, "lapses", lapses, mapping)
        report(preview)
    return study
