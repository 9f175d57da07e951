"""The company in a block of scenarios: its annuities, its assets and its strategy."""
