"""Draws a selected history, and the results of the tools in `analyses.history`."""
