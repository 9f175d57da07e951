"""Stepping, pricing and fitting for the arbitrage-free models.

Time is in years and rates are continuously compounded decimals. A model's state is a vector whose
first element is its own short rate, and its paths are (date, factor, scenario). Only `model`,
`fitting` and `par` know of a study.
"""
