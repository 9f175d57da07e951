"""The files that a study's tables were imported from."""

from ballast.model.liabilities.mortality import Mortality
from ballast.model.study.approximations import TABLES, ImportedFile
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study

SCALED_TO_REPORTED = (
    "Each product's policies are multiplied by one factor, so that its reserve equals the reported "
    "one. Its account values and cash flows differ from the file's by that factor, which is given "
    "with the results' warnings and in static validation."
)


def is_in_use(study: Study, file: ImportedFile) -> bool:
    """A mortality table may be the company's, that of the valuation, or a product's own."""
    if file.table != "mortality":
        return bool(value_at(study, TABLES[file.table]))
    owners = (study, study.accounting, *study.company.products)
    tables = (part for owner in owners for _, part in owner if isinstance(part, Mortality))
    return any(table.rates and table.as_imported == file.rates_digest for table in tables)


def files_in_use(study: Study) -> list[ImportedFile]:
    """Not those whose rows have all been deleted since."""
    return [file for file in study.imported_files if is_in_use(study, file)]


def approximations(study: Study) -> list[str]:
    """A sentence each, with its count, amount and source."""
    imported = [sentence for file in files_in_use(study) for sentence in file.sentences()]
    return [*imported, *[SCALED_TO_REPORTED] * study.accounting.scale_to_reported]
