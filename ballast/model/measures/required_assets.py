"""The initial assets at which each scenario just passes."""

from collections.abc import Callable

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints

TOLERANCE = 1e-7
"""Relative: $1 in $10m."""
_MOST_ROUNDS = 200
_LEAST, _MOST = 1e-6, 1e6  # times the assets held: beyond them, none are needed or none suffice

# The margin has many small kinks, as where a sale just uses up a holding. So however close the
# trials are, its slope at the answer may differ by this much more than theirs do.
_UNSEEN_KINK = 0.05
_USUAL_ERROR = 0.3  # as a share of the most that it is taken to be

# By round: a scenario that must still move further than this share of its assets is behind most
# others. It tries three amounts at once, since a round for a few costs nearly what one for many does.
_BEHIND = (np.inf, np.inf, np.inf, 1e-3, 1e-5)

FIRST_TRIALS = (0.97, 1.03, 0.9, 1.1)
"""Times the assets held. A small set tries these amounts in its first projection."""

MarginAt = Callable[[Ints, Floats], Floats]


@np.errstate(all="ignore")  # a margin may be NaN, and two may be equal
def solve_break_even(
    margin_at: MarginAt,
    held: float,
    margin: Floats,
    slope: Floats,
    first: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Floats:
    """Interpolation between real projections, kept within a bracket once there is one.

    `margin_at(positions, assets)` projects some of the block's scenarios again, and a position may
    be repeated. `margin` is what all gave with the assets `held`, and `slope` is a guess at what $1
    more adds to it. A small set also gives its margins at `FIRST_TRIALS`, by trial and scenario, and
    then tries three amounts in every round.

    No scenario's answer depends on the others. It is infinite where no amount passes, and where the
    scenario failed numerically.
    """
    answers = np.full(len(margin), np.inf)
    open_ = np.flatnonzero(np.isfinite(margin))
    search = _Search(held, margin[open_], slope[open_], tolerance)
    if first is not None:
        amounts = np.outer(FIRST_TRIALS, np.full(len(open_), held))
        search.note_beside(np.arange(len(open_)), amounts, first[:, open_])
        search.interpolate()
    for rounds in range(_MOST_ROUNDS):
        answers[open_], done = search.answers()
        if done.all():
            break
        if done.any():
            search.keep(going := np.flatnonzero(~done))
            open_ = open_[going]
        behind = _BEHIND[rounds] if first is None and rounds < len(_BEHIND) else 0
        trials, several, beside = search.next_trials(behind, may_bisect=rounds > 2)
        positions = np.concatenate([open_, open_[several], open_[several]])
        margins = margin_at(positions, np.concatenate([trials, *beside]))
        search.note(trials, margins[: len(open_)])
        search.note_beside(several, beside, margins[len(open_) :].reshape(beside.shape))
        search.interpolate()
    return answers


class _Search:
    """Of the scenarios that are still open, which are the last axis of every array."""

    def __init__(self, held: float, margin: Floats, slope: Floats, tolerance: float) -> None:
        count, self._held, self._tolerance = len(margin), held, tolerance
        self.assets, self.margins = np.full((2, 3, count), np.nan)
        """The last three trials, ending with the latest. Of those made at once, that is the best."""
        self.fails, self.passes = np.zeros(count), np.full(count, np.inf)
        self.moves = np.full((2, count), np.inf)
        """The sizes of the last two."""
        self.note(np.full(count, held), margin)
        self.cost = 1 / np.fmin(np.fmax(slope, 0.1), 5)
        """In assets, of $1 of margin."""
        self.error = np.abs(margin) * self.cost
        """The most by which the amount that this cost points to is taken to be wrong."""

    def keep(self, positions: Ints) -> None:
        for name in ("assets", "margins", "fails", "passes", "moves", "cost", "error"):
            setattr(self, name, getattr(self, name).take(positions, axis=-1))

    def _estimate(self) -> tuple[Floats, Flags]:
        """Where the margin is nil, and whether that agrees with all that has been tried."""
        latest, margin = self.assets[2], self.margins[2]
        estimate = latest - margin * self.cost
        on_it = (estimate == latest) & ((margin == 0) | (self.cost > 0))  # to the last digit
        return estimate, (estimate > self.fails) & (estimate < self.passes) | on_it

    def answers(self) -> tuple[Floats, Flags]:
        """The best so far, and whether each is final."""
        (estimate, usable), (_, before, latest) = self._estimate(), self.assets
        # A secant through a distant point can take a tiny step while still far from the answer.
        near = np.abs(latest - before) <= 1e-2 * latest
        half = self._tolerance / 2
        close = usable & near & (self.error <= half * latest)
        pinned = self.passes - self.fails <= self._tolerance * self.fails
        needless, hopeless = self.passes <= _LEAST * self._held, self.fails >= _MOST * self._held
        # Rounded up by the most that it may be short, so that the amount given does pass.
        best = np.where(close, np.minimum(estimate * (1 + half), self.passes), self.passes)
        return np.where(needless, 0.0, best), close | pinned | needless | hopeless

    def next_trials(self, behind: float, may_bisect: bool) -> tuple[Floats, Ints, Floats]:
        """An amount for each; and the positions of those that try three, with their other two."""
        (estimate, usable), latest = self._estimate(), self.assets[2]
        fails, passes = self.fails, self.passes
        bracketed = (fails > 0) & np.isfinite(passes)
        if may_bisect:
            usable &= ~(bracketed & (np.abs(estimate - latest) > self.moves[0] / 2))
        fallback = np.where(
            bracketed, (fails + passes) / 2, np.where(fails > 0, fails * 2, passes / 4)
        )
        trials = np.where(usable, np.clip(estimate, latest / 4, latest * 4), fallback)
        nudge = np.where(self.margins[2] >= 0, -self._tolerance, self._tolerance) * latest / 2
        trials = np.where(np.abs(trials - latest) < np.abs(nudge), latest + nudge, trials)
        self.moves = np.array([self.moves[1], np.abs(trials - latest)])

        several = np.flatnonzero(self.moves[1] > behind * latest)
        middle = trials[several]
        spread = np.where(usable[several], _USUAL_ERROR * self.error[several], np.inf)
        spread = np.clip(spread, self._tolerance * middle, middle / 2)
        below = np.fmax(middle - spread, (middle + fails[several]) / 2)
        above = np.fmin(middle + spread, (middle + passes[several]) / 2)
        return trials, several, np.array([below, above])

    def note(self, assets: Floats, margin: Floats) -> None:
        self.assets = np.array([*self.assets[1:], assets])
        self.margins = np.array([*self.margins[1:], margin])
        passed = margin >= 0
        self.passes = np.where(passed, assets, self.passes)
        self.fails = np.where(passed, self.fails, assets)

    def note_beside(self, several: Ints, beside: Floats, margins: Floats) -> None:
        """The three amounts of the round with the least margins take the place of earlier trials."""
        for assets, passed in zip(beside, margins >= 0, strict=True):
            within = (assets > self.fails[several]) & (assets < self.passes[several])
            self.passes[several[within & passed]] = assets[within & passed]
            self.fails[several[within & ~passed]] = assets[within & ~passed]
        beside = np.vstack([self.assets[2, several], beside])
        margins = np.vstack([self.margins[2, several], margins])
        best_last = np.argsort(np.abs(margins), axis=0, kind="stable")[2::-1]
        self.assets[:, several] = np.take_along_axis(beside, best_last, axis=0)
        self.margins[:, several] = np.take_along_axis(margins, best_last, axis=0)

    def interpolate(self) -> None:
        """Inverse quadratic interpolation, where the last three are nearly in line; else a secant."""
        (x0, x1, x2), (m0, m1, m2) = self.assets, self.margins
        secant, secant_before = (x2 - x1) / (m2 - m1), (x1 - x0) / (m1 - m0)
        bend = m1 * (secant - secant_before) / (m2 - m0)
        self.cost = np.where(np.abs(bend) < secant / 4, secant - bend, secant)

        move, change = np.abs(m2 * self.cost), np.abs(secant_before / secant - 1)
        self.error = move * np.fmin(change + _UNSEEN_KINK, 1)
