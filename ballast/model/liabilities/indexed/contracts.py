"""What the kernels are given. Policy years count from 0, and `elapsed` counts steps since issue.

A row is a policy, or one of its cohorts: those who start rider income in one year. A cohort's row
is empty until that year's last step, since until then its lives are like the policy's others.
"""

from typing import NamedTuple

from ballast.model.core.compiled import Flags, Floats, Ints

NEVER = 10**6


class Contracts(NamedTuple):
    """By row."""

    elapsed: Ints
    product: Ints
    life: Ints
    """Its row in the tables by life."""
    has_rider: Flags
    income_year: Ints
    """The policy year at whose end it is first paid rider income, or `NEVER`."""
    payout_factor: Floats
    """Locked then."""
    fixed_share: Floats
    """Of the account value on each anniversary."""
    mva_at_issue: Floats
    """ln(1 + index)."""


class Terms(NamedTuple):
    """By product."""

    free_withdrawal: Floats
    nonforfeiture_rate: Floats
    mva_years: Ints
    mva_limit: Floats
    rider_charge: Floats
    simple_roll_up: Floats
    compound_roll_up: Floats
    stacking: Floats
    roll_up_years: Ints
    step_up: Flags
    penalty: Floats
    """By policy year too: the surrender charge and the bonus that is taken back."""


class Withdrawals(NamedTuple):
    """By row: those on an anniversary, beside any rider income."""

    rate: Floats
    is_capped: Flags
    """At the free amount."""


class Lives(NamedTuple):
    """By life and policy year. A life here is also of one product and one year of issue."""

    survival: Floats
    """Through the whole year. Joint lives survive while either does."""
    payout_factor: Floats
    """For income that starts at the year's end: 0 if it cannot."""


class Accounts(NamedTuple):
    """By row and scenario. The amounts are of one policy, as the last anniversary left them."""

    value: Floats
    minimum: Floats
    base: Floats
    roll_up_base: Floats
    income: Floats
    policies: Floats
    """In force today."""


class Today(NamedTuple):
    date: int
    steps_per_year: int
    rows: int
    """How many have lives. They come first."""
    term: Ints
    """By row: its place in the arrays of `Options`."""
    fixed_growth: Floats
    mva_index: Floats
    """ln(1 + index + margin), by product and scenario."""
