"""Entering trades on the valuation date, and reading what they came to."""

from ballast.model.company.trade_inputs import HedgePurchase
from tests.model.companies import changed

TRADES = "segments.0.strategy.trades"


def test_trades_are_typed_run_shown_and_undone(klein, tmp_path):
    klein.open(changed(klein.study, run__scenarios=20), tmp_path / "small.ballast")
    before = klein.study
    klein.go("Strategy")
    assert "Only with a term of more than" not in klein.reads()
    klein.type(f"{TRADES}.sell_share", "40")
    klein.type(f"{TRADES}.sell_from", "5Y")
    klein.type_in_cell(f"{TRADES}.purchases", 0, "Term", "2Y")
    klein.type_in_cell(f"{TRADES}.hedges", 0, "Notional", "50m")
    klein.choose_in_cell(f"{TRADES}.hedges", 0, "Hedge", "Payer swaption")
    trades = klein.study.segments[0].strategy.trades
    assert (trades.sell_share, trades.sell_from, trades.purchases[0].term) == (0.4, 60, 24)
    assert trades.hedges == (HedgePurchase(kind="payer swaption", notional=5e7),)

    klein.run()
    klein.go("Results", "Trades")
    assert "Hedges bought" in klein.reads()
    assert klein.result.cases[0].trades[0].hedges[0].premium > 0

    klein.go("Strategy")
    for _ in range(5):
        klein.keys("Ctrl+Z")
    assert klein.study == before
