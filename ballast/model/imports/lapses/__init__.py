"""Tables of base lapse rates, by policy year and product."""

from ballast.model.imports.lapses.target import lapses_target

__all__ = ["lapses_target"]
