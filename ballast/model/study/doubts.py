"""Where a study's inputs disagree with each other. Whatever projects the study passes these on."""

from collections.abc import Iterator

from ballast.model.assets.holdings import Security
from ballast.model.assets.implied_spreads import spread_warnings
from ballast.model.core.records import folded
from ballast.model.rates.credit import TREASURY
from ballast.model.study.chained_comparisons import comparison_warnings
from ballast.model.study.curve_date import curve_warnings
from ballast.model.study.paths import place_of
from ballast.model.study.sources import files_in_use
from ballast.model.study.stressing import stress_warnings, unstressed_market
from ballast.model.study.study import Study


def study_warnings(study: Study) -> Iterator[str]:
    yield from curve_warnings(study)
    yield from _assets_of_policies_left_out(study)
    # Market values were given before any stress.
    market = unstressed_market(study)
    assets = study.assets.model_copy(
        update={"ratings": market.ratings, "credit_terms": market.credit_terms}
    )
    yield from spread_warnings(assets, market.holdings_curve, study.company.valuation_date)
    yield from _taken_for_treasuries(study)
    yield from comparison_warnings(study)
    yield from stress_warnings(study)


def _taken_for_treasuries(study: Study) -> Iterator[str]:
    """It is the rating that a new row starts with."""
    rows = [
        row
        for row, each in enumerate(study.assets.holdings)
        if isinstance(each, Security) and not each.may_be_treasury
        if each.par and folded(each.rating) == folded(TREASURY)
    ]
    if rows:
        first = place_of(study, ("assets", "holdings", rows[0]))
        yield (
            f"Loans or preferred stock rated {TREASURY}, and so taken to have no credit risk: "
            f"{len(rows):,}. The first is {first}."
        )


def _assets_of_policies_left_out(study: Study) -> Iterator[str]:
    assets = study.assets
    if (
        assets.initial_assets
        or assets.match_reserves
        or all(x.initial_assets for x in study.segments)
    ):
        return
    for file in files_in_use(study):
        if file.table == "policies" and file.left_out and any(file.left_out.amounts.values()):
            yield (
                f"Policies were left out of {file.name}: {file.left_out}. If any are in force, the "
                "assets that back them count here as surplus. Set Initial assets to take them off."
            )
