"""A study's treaties against its products."""

from collections.abc import Iterator

from ballast.model.company.treaties import Coverage
from ballast.model.core.records import InputPath, folded
from ballast.model.core.validating import revised
from ballast.model.study.study import Study

TREATIES: InputPath = ("reinsurance", "treaties")


def _product_names(study: Study) -> list[str]:
    return [product.name for product in study.company.products]


def coverage(study: Study) -> Coverage:
    return Coverage(study.reinsurance, _product_names(study))


def net_of_treaties(study: Study) -> Study:
    """For a table that is both gross and net, whichever the study's runs are."""
    reinsurance = study.reinsurance.model_copy(update={"net": True})
    return study.model_copy(update={"reinsurance": reinsurance})


def treaty_problems(study: Study) -> Iterator[tuple[InputPath, str]]:
    names, treaties = _product_names(study), study.reinsurance.treaties
    for position, treaty in enumerate(treaties):
        for field, cause in treaty.problems(names, study.company.valuation_date):
            yield (*TREATIES, position, field), cause
    covering = coverage(study)
    for treaty, cause in (each for name in names for each in covering.excesses(name)):
        yield (*TREATIES, treaties.index(treaty), "share"), cause


def with_product_renamed(before: Study, study: Study, old: str, new: str) -> Study:
    """In the treaties that name it. `before` still has the old name."""
    treaties = []
    for treaty in study.reinsurance.treaties:
        names = treaty.product_names(_product_names(before))
        renamed = [new if folded(name) == folded(old) else name for name in names]
        treaties.append(
            treaty if renamed == names else revised(treaty, products="; ".join(renamed))
        )
    return revised(study, reinsurance=revised(study.reinsurance, treaties=treaties))
