"""Which page of the manual F1 opens."""

from PySide6.QtWidgets import QWidget

from ballast.gui.widgets.basics import Tabs

AT_THE_START = "first-study.md"
OTHERWISE = "window.md"
TOPICS = {
    ("Company", ""): "projection.md#annuities",
    ("Company", "Study"): "window.md#the-checklist",
    ("Company", "Policies"): "policies.md",
    ("Company", "Terms"): "projection.md#annuities",
    ("Company", "Products"): "products.md",
    ("Company", "One product"): "products.md#a-products-own-assumptions",
    ("Company", "Accounting"): "accounting.md",
    ("Company", "Reinsurance"): "reinsurance.md",
    ("Company", "Valuation mortality"): "reserves.md",
    ("Company", "Outside cash flows"): "outside-cash-flows.md",
    ("Assets", ""): "projection.md#assets",
    ("Assets", "Holdings"): "holdings.md",
    ("Assets", "Ratings"): "credit.md",
    ("Assets", "Credit by term"): "credit.md",
    ("Behaviour", ""): "formulas.md",
    ("Behaviour", "Mortality"): "mortality-tables.md",
    ("Behaviour", "Constants"): "formulas.md#constants",
    ("Strategy", ""): "projection.md#strategy-and-accounting",
    ("Rate models", ""): "rate-models.md",
    ("Rate models", "Run settings"): "projection.md#the-test",
    ("Rate models", "Starting curve"): "window.md#the-starting-curve",
    ("History", ""): "history.md",
    ("Tie-out", ""): "tie-out.md",
    ("Tie-out", "Static validation"): "tie-out.md#static-validation",
    ("Tie-out", "One policy"): "tie-out.md#one-policy",
    ("Tie-out", "Dynamic validation"): "tie-out.md#dynamic-validation",
    ("Results", ""): "projection.md#the-test",
    ("Results", "Answer so far"): "window.md#while-a-run-goes-on",
    ("Results", "Summary"): "year-end.md#the-answer",
    ("Results", "New York’s letter"): "new-york.md#the-letters-settings",
    ("Results", "Tail measures"): "projection.md#tail-measures",
    ("Results", "Trades"): "trades.md",
    ("Results", "All scenarios"): "window.md#charts-and-scenarios",
    ("Results", "One scenario"): "statements.md",
    ("Explain", ""): "explaining.md",
    ("Explain", "As fitted"): "same-history.md",
    ("Explain", "Same volatility"): "same-history.md",
    ("Explain", "Sources of the range"): "same-history.md#model-parameters-and-sampling",
    ("Explain", "Differences"): "same-history.md#model-parameters-and-sampling",
    ("Explain", "Report card"): "same-history.md",
    ("Explain", "Parameters"): "same-history.md#how-each-model-is-fitted",
    ("Explain", "Best strategy"): "best-strategy.md",
    ("Explain", "Saving and earnings"): "best-strategy.md#the-result",
    ("Explain", "Checks"): "best-strategy.md#what-it-may-buy",
    ("Reserve", ""): "vm22.md",
    ("Reserve", "Scope"): "vm22.md#choose-the-policies",
    ("Reserve", "Results"): "vm22.md#read-the-results",
    ("Reserve", "Settings"): "vm22.md#choose-the-scenarios-and-the-method",
    ("Reserve", "Stochastic reserve"): "vm22-stochastic.md",
    ("Reserve", "Defaults and spreads"): "vm22-credit.md",
    ("Reserve", "Default costs by holding"): "vm22-credit.md",
    ("Reserve", "Exclusion tests"): "vm22-exclusion.md",
    ("Reserve", "Trial ratio test"): "vm22-exclusion.md",
    ("Reserve", "The 16 scenarios"): "vm22-exclusion.md#the-16-scenarios",
    ("Reserve", "Standard projection"): "vm22-standard.md",
    ("Reserve", "Decrements"): "vm22-standard.md",
    ("Reserve", "Allocation"): "vm22-allocation.md",
    ("Reserve", "Subset"): "scenario-files.md#subsets",
}
"""By the window's page and tab. A blank stands for the page's other tabs."""


def topic(title: str, pages: QWidget) -> str:
    """For the page of this title, with the tabs that are in view within `pages`."""
    shown = [each for each in pages.findChildren(Tabs) if each.isVisible() and each.count()]
    tabs = [each.titles()[each.currentIndex()] for each in reversed(shown)]
    return next((TOPICS[title, tab] for tab in (*tabs, "") if (title, tab) in TOPICS), OTHERWISE)
