"""What is doubtful in the imported tables, and where the inputs disagree with each other."""

from collections.abc import Iterator

from ballast.model.analyses.checklist.items import Item, doubtful
from ballast.model.core.units import counted
from ballast.model.study.approximations import TABLES
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study


def approximations(study: Study) -> Iterator[Item]:
    for file in files_in_use(study):
        if file.approximations:
            count = counted(len(file.approximations), "approximation")
            words = f"The import of {file.name} made {count}. Every result lists them."
            yield doubtful(TABLES[file.table], words)
