from types import SimpleNamespace

from ballast.model.reports.history.registry import draw


def drawn(tool, sample, study, progress):
    """Runs a tool and draws its result, as the History page does."""
    result = tool.run(sample, study, progress)
    return SimpleNamespace(sections=draw(tool, sample, result), cases=result.cases)
