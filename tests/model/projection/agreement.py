"""Comparisons of the engine with the plain projection, and of its books with themselves."""

import numpy as np

from ballast.model.core.ledger import Role
from ballast.model.measures.outcomes import Event
from ballast.model.runs.run import run_study
from tests.model.projection.by_hand.company import Company

CENT = 0.01  # on companies of a few million


def scenario_of(block, k):
    """The keywords that give a plain company one scenario of a block."""
    series = {name: levels[:, k] for name, levels in block.series.items()}
    given = {"tenors": block.tenors, "yields": block.yields[..., k]}
    return given | {"series": series, "number": int(block.numbers[k])}


def both_ways(study, plain=Company):
    case = run_study(study, threads=1).cases[0]
    block = case.books.scenarios
    return case, [plain(study, **scenario_of(block, k)) for k in range(len(block))]


def _differences(found, expected):
    pairs = {name: (float(found[name]), float(amount)) for name, amount in expected.items()}
    return {name: pair for name, pair in pairs.items() if not abs(pair[0] - pair[1]) <= CENT}


def assert_agreement(case, companies):
    for k, company in enumerate(companies):
        for date, flows in enumerate([{}, *company.flows]):
            expected = {**flows, **company.balances[date]}
            found = {name: case.books.flows[name][date - 1, k] for name in flows}
            found |= {name: case.books.balances[name][date, k] for name in company.balances[date]}
            assert not (wrong := _differences(found, expected)), (k + 1, date, wrong)
        expected = company.outcomes()
        found = {name: getattr(case.outcomes, name)[k].item() for name in expected}
        assert not (wrong := _differences(found, expected)), (k + 1, wrong)
        assert case.outcomes.had(Event.RAN_OUT)[k] == ("ran out" in company.happened)
        assert case.outcomes.had(Event.BORROWED)[k] == bool({"ran out", "loan"} & company.happened)


def assert_books_balance(books):
    """In every period, whatever lines the kinds post to."""
    size = max(np.nanmax(np.abs(values)) for values in books.balances.values())
    flows = books.flows
    rise = {name: np.diff(values, axis=0) for name, values in books.balances.items()}
    not_in_income = rise["imr_balance"] - rise["imr"] - rise["avr"]
    for name, found, expected in (
        ("cash", rise["cash"] - rise["loan"], flows.total(Role.CASH | Role.TRADING)),
        ("reserve", rise["reserve"], flows["reserve_increase"]),
        ("IMR", rise["imr_balance"], flows["imr_deferred"] - flows["imr_released"]),
        ("surplus", rise["book_surplus"], flows.net_income + not_in_income - flows["dividends"]),
    ):
        np.testing.assert_allclose(
            found, expected, rtol=0, atol=1e-12 * size, equal_nan=False, err_msg=name
        )
