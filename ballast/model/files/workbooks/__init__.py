"""Reads workbooks: calamine for the values, and each format's own library for what it omits."""
