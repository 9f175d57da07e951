"""Reads workbooks: calamine for the values, and a module for each format for what calamine omits."""
