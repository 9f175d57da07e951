"""Reads a history of yields from a user's file, by its structure."""
