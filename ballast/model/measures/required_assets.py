"""The initial assets at which each scenario just passes."""

from collections.abc import Callable

import numpy as np

from ballast.model.core.compiled import Floats, Ints

TOLERANCE = 1e-7
"""Relative: $1 in $10m."""
_MOST_PROJECTIONS = 200
_LEAST, _MOST = 1e-6, 1e6  # times the assets held: beyond them, none are needed or none suffice


def solve_break_even(
    margin_at: Callable[[Ints, Floats], Floats], held: float, margin: Floats, slope: Floats
) -> Floats:
    """Interpolation between real projections, kept within a bracket once there is one.

    `margin_at(positions, assets)` projects some of the block's scenarios again, and `margin` is what
    all gave with the assets `held`. `slope` is a guess at what $1 more adds to it. The answer is
    infinite where no amount passes, and where the scenario failed numerically.
    """
    answers = np.full(len(margin), np.inf)
    open_ = np.flatnonzero(np.isfinite(margin))
    assets, margin = np.full(len(open_), held), margin[open_]
    fails, passes = np.zeros(len(open_)), np.full(len(open_), np.inf)
    cost = 1 / np.fmin(np.fmax(slope[open_], 0.5), 2)  # in assets, of $1 of margin
    secant = margin_before = np.full(len(open_), np.nan)
    last_move = move_before = np.full(len(open_), np.inf)

    for projections in range(_MOST_PROJECTIONS):
        passed = margin >= 0
        passes, fails = np.where(passed, assets, passes), np.where(passed, fails, assets)
        with np.errstate(all="ignore"):
            move = -margin * cost
        trial = assets + move
        on_it = (margin == 0) | (trial == assets) & (cost > 0)  # to the last digit
        usable = (trial > fails) & (trial < passes) | on_it
        # A secant through a distant point can take a tiny step while still far from the answer.
        close = usable & (np.abs(move) <= TOLERANCE * assets) & (last_move <= 1e-2 * assets)
        pinned = passes - fails <= TOLERANCE * fails
        needless, hopeless = passes <= _LEAST * held, fails >= _MOST * held
        done = close | pinned | needless | hopeless
        # Rounded up by the tolerance, so that the amount given does pass.
        best = np.where(close, np.minimum(trial * (1 + TOLERANCE), passes), passes)
        answers[open_] = np.where(needless, 0.0, best)

        bracketed = (fails > 0) & np.isfinite(passes)
        slow = bracketed & (np.abs(move) > move_before / 2) & (projections > 2)
        fallback = np.where(
            bracketed, (fails + passes) / 2, np.where(passed, assets / 4, assets * 2)
        )
        trial = np.where(usable & ~slow, np.clip(trial, assets / 4, assets * 4), fallback)
        nudge = np.where(passed, -TOLERANCE, TOLERANCE) * assets / 2
        trial = np.where(np.abs(trial - assets) < np.abs(nudge), assets + nudge, trial)

        going = np.flatnonzero(~done)
        if not len(going):
            break
        open_, fails, passes, trial = open_[going], fails[going], passes[going], trial[going]
        new_margin = margin_at(open_, trial)
        moved, margin, secant_before = trial - assets[going], margin[going], secant[going]
        with np.errstate(all="ignore"):
            secant = moved / (new_margin - margin)
            # Inverse quadratic interpolation through the last three, where they are nearly in line.
            bend = margin * (secant - secant_before) / (new_margin - margin_before[going])
            cost = np.where(np.abs(bend) < secant / 4, secant - bend, secant)
        move_before, last_move = last_move[going], np.abs(moved)
        assets, margin_before, margin = trial, margin, new_margin
    return answers
