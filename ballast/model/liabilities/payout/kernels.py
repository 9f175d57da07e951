"""Expected payments and reserves, month by month, which are the same in every scenario."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, inlined, kernel


class Streams(NamedTuple):
    """By stream: payments that depend on one life, on two both being alive, or on none.

    A joint annuity is the sum of three, since each of its benefits is linear in x, y and xy.
    Days count from the valuation date, and month k runs from day 30k to day 30k + 30.
    """

    into: Ints
    """The row of `Expected` that it is added to."""
    life: Ints
    other_life: Ints
    """Rows of the tables of force. Row 0 is of nobody, who never dies."""
    months: Ints
    """After these, nothing is left to pay on either table."""
    into_year: Ints
    """Days since the last anniversary."""
    start: Ints
    next: Ints
    apart: Ints
    certain_end: Ints
    last: Ints
    rise: Ints
    payment: Floats
    growth: Floats
    addition: Floats
    """At each rise the payment is multiplied by `growth`, and this is added."""
    instalments: Floats
    cash_refund: Floats
    """Each of these two is the premium less the payments so far, or 0 with no such refund."""
    early_refund: Floats
    valuation_rate: Floats
    contingent: Floats
    """Its weight in the payments that are not guaranteed."""
    any_alive: Floats
    """Its weight in the chance that any life is alive, on which guarantees and refunds depend."""
    counted: Floats
    counted_later: Floats
    """Its weight in the number of policies: while payments are guaranteed, and after."""


class Expected(NamedTuple):
    """By row and month. Balances are at the month's start."""

    payments: Floats
    early: Floats
    """Each payment times the share of its month that is left after it."""
    refunds: Floats
    """Paid at the month's end."""
    policies: Floats
    reserve: Floats


@inlined
def _survival(force: Floats, life: int, other: int, since: int, days: int) -> float:
    """For up to a year, from `since` days after the start of the table's first year."""
    year = since // 360
    before = min(days, 360 * year + 360 - since)
    hazard = before * (force[life, year] + force[other, year])
    return math.exp(-hazard - (days - before) * (force[life, year + 1] + force[other, year + 1]))


@kernel
def add_expected(streams: Streams, projected: Floats, statutory: Floats, out: Expected) -> None:
    """The tables have the force of mortality a day, by life and by policy year from the present."""
    most = out.payments.shape[1]
    alive, begun, survival = np.empty(most), np.empty(most), np.empty(most)
    if_alive, if_begun = np.empty(most), np.empty(most)
    for row in range(len(streams.into)):
        into, life, other = streams.into[row], streams.life[row], streams.other_life[row]
        start, due, rise = streams.start[row], streams.next[row], streams.rise[row]
        payment, paid = streams.payment[row], 0.0
        contingent, any_alive = streams.contingent[row], streams.any_alive[row]
        discount = (1 + streams.valuation_rate[row]) ** (-1 / 12)
        # Payments are whole months apart, so each falls on the same day of its month.
        to_payment = discount ** (((due - 1) % 30 + 1) / 30)
        living, at_start = 1.0, 1.0
        for month in range(streams.months[row]):
            today = 30 * month
            since = streams.into_year[row] + today
            alive[month], begun[month] = living, at_start if start <= today else 0.0
            lives = _survival(projected, life, other, since, 30)
            valued = _survival(statutory, life, other, since, 30)

            is_guaranteed = due <= streams.certain_end[row] or paid < streams.instalments[row]
            if due <= streams.last[row] and is_guaranteed and start <= today:
                out.policies[into, month] += streams.counted[row] * at_start
            elif due <= streams.last[row]:
                weight = streams.counted[row] if is_guaranteed else streams.counted_later[row]
                out.policies[into, month] += weight * living

            # Deaths are refunded by when they fall: before the start, before the payment, or after.
            refund, refunds, value, left, valued_left = streams.cash_refund[row], 0.0, 0.0, 1.0, 1.0
            if start > today:
                days = min(start - today, 30)
                left = _survival(projected, life, other, since, days)
                valued_left = _survival(statutory, life, other, since, days)
                refunds = streams.early_refund[row] * (1 - left)
                value = streams.early_refund[row] * (1 - valued_left)
                at_start = living * left
            if_alive[month], if_begun[month] = 0.0, 0.0
            while due <= min(today + 30, streams.last[row]):  # twice only if one is due on day 0
                while due >= rise:
                    payment = payment * streams.growth[row] + streams.addition[row]
                    rise += 360
                days = due - today
                here = lives if days == 30 else _survival(projected, life, other, since, days)
                there = valued if days == 30 else _survival(statutory, life, other, since, days)
                refunds += max(refund - paid, 0.0) * (left - here)
                value += max(refund - paid, 0.0) * (valued_left - there)
                left, valued_left = here, there
                certain = min(max(streams.instalments[row] - paid, 0.0), payment)
                certain = payment if due <= streams.certain_end[row] else certain
                amount = any_alive * certain * at_start
                amount += contingent * (payment - certain) * living * here
                out.payments[into, month] += amount
                out.early[into, month] += amount * (30 - days) / 30
                factor = to_payment if days else 1.0
                if_begun[month] += any_alive * certain * factor
                if_alive[month] += contingent * (payment - certain) * there * factor
                paid += payment
                due += streams.apart[row]
            if due <= streams.last[row]:
                refunds += max(refund - paid, 0.0) * (left - lives)
                value += max(refund - paid, 0.0) * (valued_left - valued)
            out.refunds[into, month] += any_alive * living * refunds
            if_alive[month] += any_alive * value * discount
            survival[month] = valued
            living *= lives

        # The values of what is left: of a life alive on the day, and of guarantees that have begun.
        of_life, of_guarantees = 0.0, 0.0
        for month in range(streams.months[row] - 1, -1, -1):
            of_life = if_alive[month] + discount * survival[month] * of_life
            of_guarantees = if_begun[month] + discount * of_guarantees
            if 0 < start - 30 * month <= 30:
                since = streams.into_year[row] + 30 * month
                of_life += of_guarantees * _survival(
                    statutory, life, other, since, start - 30 * month
                )
            out.reserve[into, month] += alive[month] * of_life + begun[month] * of_guarantees


@kernel
def add_weighted(weights: Floats, amounts: Floats, out: Floats) -> None:
    """out[k, s] += the sum over g of weights[g, k] * amounts[g, s], in the same order for every s."""
    in_fours = len(weights) // 4 * 4  # a quarter as many passes over the totals
    for g in range(0, in_fours, 4):
        a, b, c, d = amounts[g], amounts[g + 1], amounts[g + 2], amounts[g + 3]
        for k in range(weights.shape[1]):
            w, x, y, z = weights[g, k], weights[g + 1, k], weights[g + 2, k], weights[g + 3, k]
            for s in range(out.shape[1] if w or x or y or z else 0):
                out[k, s] = out[k, s] + w * a[s] + x * b[s] + y * c[s] + z * d[s]
    for g in range(in_fours, len(weights)):
        for k in range(weights.shape[1]):
            weight = weights[g, k]
            for s in range(out.shape[1] if weight else 0):
                out[k, s] += weight * amounts[g, s]
