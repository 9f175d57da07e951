"""What a sheet gives to the roll-forward, and the totals of a large block, which are copied."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ballast.model.core import ledger
from ballast.model.core.compiled import Floats
from ballast.model.reports.audit.grid import Binding, Origin, added, constants
from ballast.model.reports.audit.layout import Layout

Amounts = dict[ledger.LedgerLine | str, Binding]
"""Flows by their ledger line, and other amounts by name. What is missing is zero.

Policies give the `POLICY_BALANCES`. Assets give `invested` and `market`, their values after the
date's trades; `book_after_sales`; `sale_gains`; and `gains_released` from the IMR. Their
`REALISED_GAINS` are those on calls.
"""

POLICY_BALANCES = ("account_value", "policies", "reserve", "cash_value", "horizon_value")
_HALF_A_CENT = 0.005


def summed(parts: Iterable[Amounts]) -> Amounts:
    terms = defaultdict(list)
    for part in parts:
        for key, amount in part.items():
            terms[key].append(amount)
    return defaultdict(float, {key: added(each) for key, each in terms.items()})


def copied_totals(layout: Layout) -> Amounts:
    """Ballast's totals for the segment, less what the roll-forward works out for itself."""
    study, engine, per_year = layout.study, layout.traced.totals, layout.timeline.steps_per_year
    invested = engine["book_assets"] - engine["cash"] - engine["hedges"]
    opening_steps = study.accounting.opening_imr_years * per_year
    running_off = np.array(layout.dates) <= opening_steps * (not layout.segment.opening_imr_run_off)
    opening_release = running_off * layout.segment.opening_imr / opening_steps
    copies: dict[ledger.LedgerLine | str, Floats] = {
        **{line: engine[line] for line in ledger.LINES.values()},
        **{name: engine[name] for name in (*POLICY_BALANCES, "cash", "loan")},
        ledger.RECEIPTS: engine[ledger.RECEIPTS] - engine["cash_interest"],
        ledger.INVESTMENT_INCOME: engine[ledger.INVESTMENT_INCOME] - engine["cash_interest"],
        "gains_released": engine[ledger.IMR_RELEASED] - opening_release,
        "invested": invested,
        "market": engine["market_assets"] - engine["cash"] - engine["hedges_at_market"],
    }
    # The roll-forward has these costs as formulas. An asset class may post more of its own.
    at_start = np.roll(invested, 1)
    at_start[1] += layout.traced.traded["invested"]
    worked_out = {
        ledger.EXPENSES: sum(each[ledger.EXPENSES] for each in layout.traced.products.values()),
        ledger.INVESTMENT_EXPENSES: at_start * study.expenses.investment / per_year,
    }
    for line, amounts in worked_out.items():
        rest = copies.pop(line) - amounts
        if (np.abs(rest[1:]) > _HALF_A_CENT).any():
            copies[line] = rest
    return defaultdict(float, {key: constants(x, Origin.ENGINE) for key, x in copies.items()})
