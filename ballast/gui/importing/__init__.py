"""Bringing in the user's files: policies, holdings, mortality tables and scenarios."""
