"""Draws the fits of yield-curve models, and the comparison of cases with history."""
