"""Example studies, histories and icons."""
