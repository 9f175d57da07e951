"""Turns users' tables into a study's policies, holdings and mortality rates."""
