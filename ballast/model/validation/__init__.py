"""Recomputes published figures, to show that an installed program gives them."""
