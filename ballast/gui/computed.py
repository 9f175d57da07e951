"""The analyses that have been computed in this window, which the memorandum need not repeat."""

from ballast.gui.input_files import Stamps
from ballast.model.analyses.base import reads_vm22
from ballast.model.analyses.memorandum import Computed
from ballast.model.core.records import Record
from ballast.model.reports.memorandum.choices import as_added
from ballast.model.study.study import Study


def with_unread_of(study: Study, other: Study, options: Record | None) -> Study:
    """With the other's choices for the memorandum, and for VM-22 unless this analysis reads them."""
    unread = ["memorandum", *["vm22"] * (not reads_vm22(options))]
    return study.model_copy(update={name: getattr(other, name) for name in unread})


def same_for_analysis(one: Study, other: Study, options: Record | None) -> bool:
    return one is other or with_unread_of(one, other, options) == other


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
        return computed if same and same_for_analysis(its_study, study, wanted.options) else wanted
