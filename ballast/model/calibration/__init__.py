"""Estimators and tests on the history of interest rates."""
