"""Fits of the yield-curve models to history, and tests of generated curves against it.

Histories here are arrays of decimals at evenly spaced dates, with NaN where a date has no value.
"""
