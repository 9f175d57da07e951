"""Where a study's inputs disagree with each other. Whatever projects the study passes these on."""

from collections.abc import Iterator

from ballast.model.assets.holdings import Security
from ballast.model.assets.implied_spreads import spread_warnings
from ballast.model.core.records import InputPath, folded
from ballast.model.rates.credit import TREASURY
from ballast.model.study.chained_comparisons import comparison_warnings
from ballast.model.study.curve_date import left_behind
from ballast.model.study.paths import place_of
from ballast.model.study.sources import files_in_use
from ballast.model.study.stressing import stress_warnings, unstressed_market
from ballast.model.study.study import Study

_Doubts = Iterator[tuple[InputPath, str]]
_HOLDINGS: InputPath = ("assets", "holdings")


def study_warnings(study: Study) -> Iterator[str]:
    yield from (words for _, words in study_doubts(study))
    yield from stress_warnings(study)


def study_doubts(study: Study) -> _Doubts:
    """Each with the input that would settle it."""
    yield from left_behind(study)
    yield from _assets_of_policies_left_out(study)
    # Market values were given before any stress.
    market = unstressed_market(study)
    assets = study.assets.model_copy(
        update={"ratings": market.ratings, "credit_terms": market.credit_terms}
    )
    for words in spread_warnings(assets, market.holdings_curve, study.company.valuation_date):
        yield _HOLDINGS, words
    yield from _taken_for_treasuries(study)
    yield from comparison_warnings(study)


def _taken_for_treasuries(study: Study) -> _Doubts:
    """It is the rating that a new row starts with."""
    rows = [
        row
        for row, each in enumerate(study.assets.holdings)
        if isinstance(each, Security) and not each.may_be_treasury
        if each.par and folded(each.rating) == folded(TREASURY)
    ]
    if rows:
        first = place_of(study, (*_HOLDINGS, rows[0]))
        words = (
            f"Loans or preferred stock rated {TREASURY}, and so taken to have no credit risk: "
            f"{len(rows):,}. The first is {first}."
        )
        yield (*_HOLDINGS, rows[0], "rating"), words


def _assets_of_policies_left_out(study: Study) -> _Doubts:
    assets = study.assets
    if (
        assets.initial_assets
        or assets.match_reserves
        or all(x.initial_assets for x in study.segments)
    ):
        return
    for file in files_in_use(study):
        if file.table == "policies" and file.left_out and any(file.left_out.amounts.values()):
            effect = (
                "the total reserve has nothing for them."
                if study.vm22_credit  # it sets its own starting assets
                else "the assets that back them count here as surplus. Set Initial assets to "
                "exclude those assets."
            )
            words = (
                f"Policies were left out of {file.name}: {file.left_out}. If any are in force, "
                f"{effect}"
            )
            yield ("assets", "initial_assets"), words
