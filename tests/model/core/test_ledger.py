import numpy as np
import pytest

from ballast.model.core.ledger import DEATHS, EXPENSES, RECEIPTS, TAX, Ledger, Role, line


def test_lines_are_added_to_and_what_was_posted_is_never_changed():
    amount, ledger, whole = np.array([1.0, 2.0]), Ledger(2), Ledger(2)
    for each in (DEATHS, EXPENSES):
        ledger.add(each, amount)
    ledger.add(DEATHS, amount)
    ledger.account(EXPENSES)[0] += 10
    ledger.add(TAX, 3.0)
    whole.add_all(ledger)
    whole.account(DEATHS)[1] += 100
    ledger.add(EXPENSES, amount)
    assert amount.tolist() == [1, 2]
    assert [ledger[x].tolist() for x in (DEATHS, EXPENSES, TAX)] == [[2, 4], [12, 4], [3, 3]]
    assert [whole[x].tolist() for x in (DEATHS, EXPENSES, RECEIPTS)] == [[2, 104], [11, 2], [0, 0]]
    assert ledger.total(Role.CASH).tolist() == [-17, -11]
    assert ledger.total(Role.TAXABLE).tolist() == [-14, -8]


def test_a_line_is_declared_once():
    with pytest.raises(ValueError, match="already a ledger line"):
        line("deaths", "Claims", -1, Role.CASH)


def test_an_array_that_is_handed_over_is_added_to_in_place_unless_the_line_has_an_entry():
    first, second, shared, ledger = np.ones(2), np.ones(2), np.ones(2), Ledger(2)
    ledger.hand_over(RECEIPTS, first)
    ledger.add(DEATHS, shared)
    ledger.hand_over(DEATHS, second)
    assert ledger.account(RECEIPTS) is first
    assert ledger[DEATHS].tolist() == [2, 2] and shared.tolist() == [1, 1]


def test_a_total_is_a_new_array_and_an_entry_of_zero_is_an_entry():
    amount, ledger = np.zeros(2), Ledger(2)
    ledger.add(RECEIPTS, amount)
    ledger.total(Role.CASH)[0] = 5
    assert amount.tolist() == [0, 0]
    assert ledger.has_entries(Role.CASH) and not ledger.has_entries(Role.BENEFIT)
