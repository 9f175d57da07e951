"""Whether a study still has what was imported from a file."""

from ballast.model.liabilities.mortality import Mortality
from ballast.model.study.approximations import TABLES, ImportedFile
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study


def is_in_use(study: Study, file: ImportedFile) -> bool:
    """A mortality table may be the company's, that of the valuation, or a product's own."""
    if file.table != "mortality":
        return bool(value_at(study, TABLES[file.table]))
    owners = (study, study.accounting, *study.company.products)
    tables = (part for owner in owners for _, part in owner if isinstance(part, Mortality))
    return any(table.rates and table.as_imported == file.rates_digest for table in tables)
