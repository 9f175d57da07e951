"""Tools that fit the yield-curve models, and that test generated curves against history."""
