"""The user's own mortality table: a list, a column for each sex, or a select grid."""

from ballast.model.imports.mortality.target import mortality_target

__all__ = ["mortality_target"]
