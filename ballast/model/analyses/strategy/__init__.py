"""The search for the investment strategy that needs the fewest assets."""
