"""Scenarios that set the dividends on equities, in place of the study's dividend yield."""

TOTAL_RETURN = "equity total return"
"""The series of share prices with dividends reinvested, which is 1 at the start.

A step's dividends are its growth less that of `EQUITIES`, so a step of any length earns the total.
"""
