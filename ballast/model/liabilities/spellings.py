"""The ways in which systems write a sex."""

from ballast.model.files.fields import squeezed

_SEXES = {
    **dict.fromkeys(("m", "male", "males", "man", "men"), "M"),
    **dict.fromkeys(("f", "female", "females", "woman", "women", "w"), "F"),
    **dict.fromkeys(("u", "unisex", "both", "all"), ""),
}


def sex_of(text: str) -> str | None:
    """M or F; empty for both; None if it is not known."""
    return _SEXES.get(squeezed(text))
