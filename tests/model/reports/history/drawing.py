from types import SimpleNamespace

from ballast.model.reports.history.registry import TOOLS


def drawn(tool, sample, study, progress):
    """Runs a tool and draws its result, as the History page does."""
    result = tool.run(sample, study, progress)
    return SimpleNamespace(sections=TOOLS[type(tool)](result), cases=result.cases)
