"""What is doubtful in the imported tables."""

from collections.abc import Iterator

from ballast.model.analyses.checklist.items import MOST_NAMED, Item, doubtful
from ballast.model.core.prose import listed_names
from ballast.model.core.units import counted
from ballast.model.imports.made_products import products_as_imported
from ballast.model.study.approximations import TABLES
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study


def made_products(study: Study) -> Iterator[Item]:
    if positions := products_as_imported(study):
        names = listed_names([study.company.products[k].name for k in positions], MOST_NAMED)
        words = (
            f"The terms of {names} were inferred from the in-force file, or are Ballast's defaults. "
            "Enter the contracts' own."
        )
        yield doubtful(("company", "products", positions[0]), words)


def approximations(study: Study) -> Iterator[Item]:
    for file in files_in_use(study):
        if file.approximations:
            count = counted(len(file.approximations), "approximation")
            words = f"The import of {file.name} made {count}."
            yield doubtful(TABLES[file.table], words)
