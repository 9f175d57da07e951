"""The files that a study's tables were imported from."""

from ballast.model.study.approximations import ImportedFile
from ballast.model.study.file_use import is_in_use
from ballast.model.study.study import Study

SCALED_TO_REPORTED = (
    "Each product's policies are multiplied by one factor, so that its reserve equals the reported "
    "one. Its account values and cash flows differ from the file's by that factor, which is given "
    "with the results' warnings and in static validation."
)


def files_in_use(study: Study) -> list[ImportedFile]:
    """Not those whose rows have all been deleted since."""
    return [file for file in study.imported_files if is_in_use(study, file)]


def approximations(study: Study) -> list[str]:
    """A sentence each, with its count, amount and source."""
    imported = [sentence for file in files_in_use(study) for sentence in file.sentences()]
    return [*imported, *[SCALED_TO_REPORTED] * study.accounting.scale_to_reported]
