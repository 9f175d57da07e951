"""Which analyses a study's memorandum has, and the options that the study keeps for them."""

from pathlib import Path

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.memorandum import Computed, stopped_by
from ballast.model.analyses.options import option_keys, option_texts, options_from
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit
from ballast.model.files.network import share_named
from ballast.model.imports.histories.reader import is_bundled
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.study.memorandum import AddedAnalysis
from ballast.model.study.study import Study

STANDARD = ("static-validation", "dynamic-validation", "overview", "matrix")
"""In every memorandum, and computed in this order: the slowest is last."""


def title_of(name: str) -> str:
    return ANALYSES[name].options.title if name in ANALYSES else name


def as_added(name: str, options: Analysis) -> AddedAnalysis:
    of_files = {key for key, declared in option_keys(type(options)) if declared.unit == Unit.FILE}
    texts, files = [], []
    for text in option_texts(options):
        key, _, value = text.partition("=")
        if key not in of_files or (key == "history" and is_bundled(value)):
            texts.append(text)
        elif path := value.strip():
            files.append((key, path if share_named(path) else str(Path(path).absolute())))
    return AddedAnalysis(name=name, options=tuple(texts), files=tuple(files))


def saved_options(study: Study, name: str) -> Analysis:
    """The defaults, if it has not been added."""
    if name not in ANALYSES:
        raise InputError(name, "this version of Ballast has no such analysis")
    added = study.memorandum.added(name)
    return options_from(ANALYSES[name].options, added.texts if added else ())


def analyses_wanted(study: Study) -> list[Computed]:
    """None has been computed."""
    wanted = []
    for name in dict.fromkeys((*STANDARD, *(each.name for each in study.memorandum.analyses))):
        try:
            wanted.append(Computed(name, saved_options(study, name)))
        except InputError as error:
            wanted.append(Computed(name, None, why_not=stopped_by(error)))
    return wanted
