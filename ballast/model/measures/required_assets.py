"""The initial assets at which each scenario just passes."""

from collections.abc import Callable

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints

TOLERANCE = 1e-7
"""Relative: $1 in $10m."""
_MOST_ROUNDS = 200
_LEAST, _MOST = 1e-6, 1e6  # times the assets held: beyond them, none are needed or none suffice

# The margin has many small kinks, as where a sale just uses up a holding. Its slope may differ by
# this much from any that has been seen, or by the second times the relative width of a bracket.
_UNSEEN_KINK, _UNSEEN_CURVATURE = 0.05, 10
_FIRST_ERROR = 0.15  # of the first move, which rests on a guessed slope

# By round: a scenario that must still move further than this share of its assets is behind most
# others. It tries three amounts at once, since a round for a few costs nearly what one for many does.
_BEHIND = (np.inf, np.inf, np.inf, 1e-4, 1e-5)

MarginAt = Callable[[Ints, Floats], Floats]


def solve_break_even(
    margin_at: MarginAt, held: float, margin: Floats, slope: Floats, few: bool = False
) -> Floats:
    """Interpolation between real projections, kept within a bracket once there is one.

    `margin_at(positions, assets)` projects some of the block's scenarios again, and a position may
    be repeated. `margin` is what all gave with the assets `held`, and `slope` is a guess at what $1
    more adds to it. If they are `few`, each tries three amounts in every round.

    No scenario's answer depends on the others. It is infinite where no amount passes, and where the
    scenario failed numerically.
    """
    answers = np.full(len(margin), np.inf)
    open_ = np.flatnonzero(np.isfinite(margin))
    search = _Search(held, margin[open_], slope[open_])
    for rounds in range(_MOST_ROUNDS):
        with np.errstate(all="ignore"):
            answers[open_], done = search.answers()
            if done.all():
                break
            if done.any():
                search.keep(going := np.flatnonzero(~done))
                open_ = open_[going]
            behind = 0 if few or rounds >= len(_BEHIND) else _BEHIND[rounds]
            trials, three, beside = search.next_trials(behind, may_bisect=rounds > 2)
        positions = np.concatenate([open_, open_[three], open_[three]])
        margins = margin_at(positions, np.concatenate([trials, *beside]))
        with np.errstate(all="ignore"):
            search.note(trials, margins[: len(open_)])
            search.note_beside(three, beside, margins[len(open_) :].reshape(2, -1))
            search.interpolate()
    return answers


class _Search:
    """Of the scenarios that are still open, which are the last axis of every array."""

    def __init__(self, held: float, margin: Floats, slope: Floats) -> None:
        count, self._held = len(margin), held
        self.assets, self.margins = np.full((2, 3, count), np.nan)
        """The last three trials, ending with the latest. Of three made at once, that is the best."""
        self.fails, self.passes = np.zeros(count), np.full(count, np.inf)
        self.moves = np.full((2, count), np.inf)
        """The sizes of the last two."""
        self.note(np.full(count, held), margin)
        self.cost = 1 / np.fmin(np.fmax(slope, 0.5), 2)
        """In assets, of $1 of margin."""
        self.error = _FIRST_ERROR * np.abs(margin) * self.cost
        """Of the amount that this cost points to."""

    def keep(self, positions: Ints) -> None:
        for name in ("assets", "margins", "fails", "passes", "moves", "cost", "error"):
            setattr(self, name, getattr(self, name).take(positions, axis=-1))

    def _estimate(self) -> tuple[Floats, Flags]:
        """Where the margin is nil, and whether that agrees with all that has been tried."""
        latest, margin = self.assets[2], self.margins[2]
        estimate = latest - margin * self.cost
        on_it = (margin == 0) | (estimate == latest) & (self.cost > 0)  # to the last digit
        return estimate, (estimate > self.fails) & (estimate < self.passes) | on_it

    def answers(self) -> tuple[Floats, Flags]:
        """The best so far, and whether each is final."""
        (estimate, usable), (_, before, latest) = self._estimate(), self.assets
        # A secant through a distant point can take a tiny step while still far from the answer.
        near = np.abs(latest - before) <= 1e-2 * latest
        close = usable & near & (self.error <= TOLERANCE * latest)
        pinned = self.passes - self.fails <= TOLERANCE * self.fails
        needless, hopeless = self.passes <= _LEAST * self._held, self.fails >= _MOST * self._held
        # Rounded up by the tolerance, so that the amount given does pass.
        best = np.where(close, np.minimum(estimate * (1 + TOLERANCE), self.passes), self.passes)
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
        nudge = np.where(self.margins[2] >= 0, -TOLERANCE, TOLERANCE) * latest / 2
        trials = np.where(np.abs(trials - latest) < np.abs(nudge), latest + nudge, trials)
        self.moves = np.array([self.moves[1], np.abs(trials - latest)])

        three = np.flatnonzero(self.moves[1] > behind * latest)
        middle = trials[three]
        spread = np.where(usable[three], np.fmax(self.error[three], TOLERANCE * middle), np.inf)
        spread = np.minimum(spread, middle / 2)
        below = np.maximum(middle - spread, (middle + fails[three]) / 2)
        above = np.minimum(middle + spread, (middle + passes[three]) / 2)
        return trials, three, np.array([below, above])

    def note(self, assets: Floats, margin: Floats) -> None:
        self.assets = np.array([*self.assets[1:], assets])
        self.margins = np.array([*self.margins[1:], margin])
        passed = margin >= 0
        self.passes = np.where(passed, assets, self.passes)
        self.fails = np.where(passed, self.fails, assets)

    def note_beside(self, three: Ints, beside: Floats, margins: Floats) -> None:
        """The amounts on either side of the latest, which take the place of the earlier trials."""
        for assets, passed in zip(beside, margins >= 0, strict=True):
            within = (assets > self.fails[three]) & (assets < self.passes[three])
            self.passes[three[within & passed]] = assets[within & passed]
            self.fails[three[within & ~passed]] = assets[within & ~passed]
        self.assets[:2, three], self.margins[:2, three] = beside, margins
        best_last = np.argsort(np.abs(self.margins[:, three]), axis=0, kind="stable")[::-1]
        for each in (self.assets, self.margins):
            each[:, three] = np.take_along_axis(each[:, three], best_last, axis=0)

    def interpolate(self) -> None:
        """Inverse quadratic interpolation, where the last three are nearly in line; else a secant."""
        (x0, x1, x2), (m0, m1, m2) = self.assets, self.margins
        secant, secant_before = (x2 - x1) / (m2 - m1), (x1 - x0) / (m1 - m0)
        curvature = (secant - secant_before) / (m2 - m0)
        bend = m1 * curvature
        self.cost = np.where(np.abs(bend) < secant / 4, secant - bend, secant)

        move, change = np.abs(m2 * self.cost), np.abs(secant_before / secant - 1)
        self.error = move * np.fmin(change + _UNSEEN_KINK, 1)
        # If the margin bends one way, a root among three trials lies between the two secants
        # through the middle one.
        low, high = self.margins.min(axis=0), self.margins.max(axis=0)
        middle = np.maximum(np.minimum(m0, m1), np.minimum(np.maximum(m0, m1), m2))
        width = (high - low) * np.abs(secant) / x2
        between = np.abs(middle) * (
            np.abs(curvature) * (high - low) + _UNSEEN_CURVATURE * width * np.abs(secant)
        )
        among = (low < 0) & (high >= 0) & (secant > 0) & (secant_before > 0)
        self.error = np.where(among, np.fmin(self.error, between), self.error)
