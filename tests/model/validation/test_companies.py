"""The reference companies are the plain projection's, cover every kind, and catch a broken engine."""

import json

import pytest

from ballast.launch import main
from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.company.portfolio import Portfolio
from ballast.model.core import ledger
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.liabilities.deferred import kernels
from ballast.model.study import storage
from ballast.model.validation import companies, suite, tilley
from ballast.model.validation.checks import Check, Group
from ballast.model.validation.companies import COMPANIES, FOLDER
from tests.model.validation.reference_companies import companies as plain
from tests.model.validation.reference_companies import study_of, values_of

REMAKE = "run python -m tools.reference_companies"


def shipped_values(name):
    return json.loads((FOLDER / f"{name}.json").read_bytes())


@pytest.mark.parametrize("name", sorted({*COMPANIES, *plain()}))
def test_what_is_shipped_is_what_the_plain_projection_gives(name):
    assert storage.load(FOLDER / f"{name}.ballast") == study_of(name), REMAKE
    expected = {path: pytest.approx(each, abs=0.001) for path, each in values_of(name).items()}
    assert shipped_values(name) == expected, REMAKE


def test_every_kind_step_and_ledger_line_is_in_some_company():
    studies = [study_of(name) for name in COMPANIES]
    assert {p.kind for study in studies for p in study.company.policies} == set(LIABILITY_KINDS)
    held = {holding.kind for study in studies for holding in study.assets.holdings}
    assert held - {"cash"} == set(ASSET_CLASSES)
    assert {study.company.timeline.steps_per_year for study in studies} == {1, 4, 12}
    keys = {key for name in COMPANIES for path in shipped_values(name).values() for key in path}
    lines = {each.name for each in vars(ledger).values() if isinstance(each, ledger.LedgerLine)}
    unchecked = {name for name in lines if f"total {name}" not in keys}
    # The first two are checked as balances, and no kind passes lives to another.
    assert unchecked == {"reserve_increase", "account_released", "transfers"}


def adjustment_reversed(monkeypatch):
    adjust = kernels.advance

    def advance(contracts, accounts, date, per_year, lapse, annuitising, indexes, *flags):
        reverse = accounts._replace(at_issue=-accounts.at_issue)
        return adjust(contracts, reverse, date, per_year, lapse, annuitising, -indexes, *flags)

    monkeypatch.setattr(kernels, "advance", advance)


def no_death_benefits(monkeypatch):
    pay = kernels.advance

    def advance(*arguments):
        totals = kernels.Totals(*pay(*arguments))
        return totals._replace(deaths=0 * totals.deaths)

    monkeypatch.setattr(kernels, "advance", advance)


def reversing(line):
    """Turns the sign of what a step has posted to the line, just before it is paid."""

    def plant(monkeypatch):
        original = Portfolio.trade

        def wrong(self, market, posted):
            posted.add(line, -2 * posted[line])
            return original(self, market, posted)

        monkeypatch.setattr(Portfolio, "trade", wrong)

    return plant


FAULTS = {
    "Surrenders and maturities": adjustment_reversed,
    "Deaths": no_death_benefits,
    "Tax": reversing(ledger.TAX),
    "Default costs": reversing(ledger.DEFAULT_COSTS),
}


@pytest.mark.parametrize("figure", FAULTS)
def test_a_fault_in_the_engine_fails_the_installation(figure, monkeypatch, capsys):
    assert suite.TOPICS["Reference companies"] is companies.GROUPS
    monkeypatch.setattr(
        suite, "TOPICS", {"Reference companies": [companies.GROUPS[COMPANIES.index("guarantees")]]}
    )
    FAULTS[figure](monkeypatch)
    assert main(["validate"]) == 1
    printed = " ".join(capsys.readouterr().out.split())
    assert f"Rising: {figure}, in all" in printed
    assert "could not be finished" not in printed


def test_the_headline_counts_what_is_not_judged(monkeypatch, capsys):
    known = Group("Figures", "", lambda _: [Check("Known to differ", "A paper", 1, 2, None)] * 3)
    monkeypatch.setattr(suite, "TOPICS", {"Topic": [tilley.GROUPS[0], known]})
    assert main(["validate"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "passed all 8 checks that are judged. Not judged: 3 more" in printed
