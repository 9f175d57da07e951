"""The analyses that have been computed in this window, which the memorandum need not repeat."""

from ballast.gui.input_files import Stamps
from ballast.model.analyses.memorandum import Computed
from ballast.model.reports.memorandum.choices import as_added
from ballast.model.study.study import Study


def same_for_analyses(one: Study, other: Study) -> bool:
    """What the memorandum is to hold changes no analysis."""
    return one is other or one.model_copy(update={"memorandum": other.memorandum}) == other


class ComputedAnalyses:
    def __init__(self) -> None:
        self._latest: dict[str, tuple[Computed, Study, Stamps]] = {}

    def keep(self, computed: Computed, study: Study, stamps: Stamps) -> None:
        """Not one whose options name a file, since that could change unseen."""
        options = computed.options
        if computed.finished and options and not as_added(computed.name, options).files:
            self._latest[computed.name] = computed, study, stamps

    def current(self, wanted: Computed, study: Study, stamps: Stamps) -> Computed:
        """With its results, if it was computed with these options, inputs and files."""
        if wanted.name not in self._latest:
            return wanted
        computed, its_study, its_stamps = self._latest[wanted.name]
        same = computed.options == wanted.options and its_stamps == stamps
        return computed if same and same_for_analyses(its_study, study) else wanted
