"""The NAIC's tables of default costs and spreads, and the ratings by which they are read."""
