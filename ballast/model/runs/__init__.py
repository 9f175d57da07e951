"""Runs a study: its blocks, its results, and saving and resuming them."""
