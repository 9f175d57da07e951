"""Scenario files: ours, GOES and the Academy's."""
