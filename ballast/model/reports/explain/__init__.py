"""Draws the results of `analyses` for the Explain page, with a module for each analysis."""
