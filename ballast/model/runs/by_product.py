"""The books of each product, which a run does not keep because it projects products together."""

from dataclasses import replace

from ballast.model.core.progress import SILENT, Progress
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.runs.results import CaseResult, RunResult


def with_products(result: RunResult, progress: Progress = SILENT) -> RunResult:
    """The same result, in which the books of each prescribed case have those of its products."""
    return replace(result, cases=tuple(_with_products(case, progress) for case in result.cases))


def _with_products(case: CaseResult, progress: Progress) -> CaseResult:
    books = case.books
    if books is None or books.products or len(case.study.company.products) == 1:
        return case
    progress.tick(0, "Projecting each product")
    model = CompanyModel(case.study, itemised=Itemised(products=True))
    apart = project_statements(model, books.scenarios, case.initial_assets, progress.check)
    return replace(case, books=replace(books, products=apart.products))
