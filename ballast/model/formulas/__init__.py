"""Formulas typed as in Excel: parsed by a small grammar and evaluated on arrays."""
