"""Tilley's immunisation against four shapes of the curve: its level, tilt, warp and undulation.

He gives the four durations and no rule for trading, so this one is ours. A segment rebalances once, on
the valuation date. Its weights w are at least 0, add up to 1, and minimise the sum over the shapes n of
(A Σ_j w_j D_jn − L D_Ln)². Asset j is the holdings as they are, or new assets of one term.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ballast.model.analyses.durations import MovedCurves, asset_values, fine_tenors
from ballast.model.analyses.strategy.results import with_strategies
from ballast.model.assets.purchases import Purchase
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.projection.loop import Projection, ignoring_overflow
from ballast.model.projection.model import CompanyModel
from ballast.model.rates import polynomials
from ballast.model.study.study import Study

Mix = tuple[Purchase, ...]

_SHOCK = 0.0025  # as in Rate risk today
# A duration's worth of mismatch for selling everything: of equal fits, trade least.
_TIE_BREAK = 1e-4
_BINDING = 1e4  # the weight that makes least squares keep to the limit on sales
_SMALLEST_SHARE = 1e-5


def immunised(
    study: Study, rungs: Sequence[Sequence[Mix]], most_sold: float, cost: float, progress: Progress
) -> Study:
    """The study with that rebalancing in place of any trades that it has.

    `rungs` are by segment: for each term, what may be bought. A segment with none does not trade.
    The liabilities' durations are those under today's holdings, although crediting may follow the new.
    """
    model = CompanyModel(_with_trades(study, [OpeningTrades()] * len(study.segments)))
    tenors = fine_tenors(study.curve)
    shapes = _SHOCK * polynomials.basis(tenors)
    curves = MovedCurves(model, tenors, np.hstack([shapes, -shapes]))
    assets, owed = curves.values(model, 0.0, progress)
    if not np.isfinite([assets, owed]).all():
        raise InputError("Starting curve", "has forward rates too extreme to value the block on")

    def all_in(segment: int, mix: Mix) -> Floats:
        """The segment's assets if it sold all that it can, and bought this."""
        progress.check()
        strategies = [each.strategy for each in model.study.segments]
        trades = OpeningTrades(sell_share=1.0, cost=cost, purchases=mix)
        strategies[segment] = revised(strategies[segment], trades=trades)
        opening = np.full(len(curves.scenarios), model.initial_assets)
        with ignoring_overflow():
            projection = Projection(model.with_strategies(strategies), curves.scenarios, opening)
            projection.make_opening_trades()
            return np.asarray(asset_values(projection)[segment])

    chosen = []
    for segment, mixes in enumerate(rungs):
        shares, size = np.zeros(len(mixes)), np.abs(assets[segment]).mean()
        if mixes and size:
            changes = [_slopes(all_in(segment, mix) - assets[segment]) for mix in mixes]
            gap = _slopes(owed[segment] - assets[segment])
            shares = _closest(np.column_stack(changes) / size, gap / size, most_sold)
        chosen.append(_rebalancing(mixes, shares, cost))
    return _with_trades(study, chosen)


def _slopes(values: Floats) -> Floats:
    """A value times its duration, for each shape."""
    up, down = np.split(values, 2)
    return np.asarray((down - up) / (2 * _SHOCK))


def _closest(changes: Floats, gap: Floats, most: float) -> Floats:
    """Shares of at least 0, and at most `most` in all, for which `changes` come closest to `gap`.

    The last unknown is the share that could have been sold and is not.
    """
    ones = np.ones(changes.shape[1])
    matrix = np.block([
        [changes, np.zeros((len(gap), 1))], [_TIE_BREAK * ones, 0], [_BINDING * ones, _BINDING]
    ])  # fmt: skip
    shares = scipy.optimize.nnls(matrix, np.append(gap, [0, _BINDING * most]))[0][:-1]
    shares[shares < _SMALLEST_SHARE] = 0
    return np.asarray(shares * most / shares.sum() if shares.sum() > most else shares)


def _rebalancing(mixes: Sequence[Mix], shares: Floats, cost: float) -> OpeningTrades:
    if not (sold := float(shares.sum())):
        return OpeningTrades()
    purchases = tuple(
        revised(purchase, share=float(purchase.share * share / sold))
        for mix, share in zip(mixes, shares, strict=True)
        for purchase in mix
        if share
    )
    return OpeningTrades(sell_share=round(sold, 12), cost=cost, purchases=purchases)


def _with_trades(study: Study, trades: Sequence[OpeningTrades]) -> Study:
    pairs = zip(study.segments, trades, strict=True)
    return with_strategies(study, tuple(revised(x.strategy, trades=its) for x, its in pairs))
