"""Yield curves, and the sources of interest-rate scenarios."""
