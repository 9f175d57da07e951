"""Why the answer is what it is, what would move it, and how it changed.

Each analysis is a module with its options and its results. `reports.explain` draws the results.
"""
