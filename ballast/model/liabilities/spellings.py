"""The ways in which systems write a sex, and a tax status."""

from ballast.model.files.fields import squeezed

_SEXES = {
    **dict.fromkeys(("m", "male", "males", "man", "men"), "M"),
    **dict.fromkeys(("f", "female", "females", "woman", "women", "w"), "F"),
    **dict.fromkeys(("u", "unisex", "both", "all"), ""),
}
_NOT_QUALIFIED = "n,no,false,0,nq,nonq,nonqual,nonqualified,notqualified,unqualified"
_QUALIFIED = (
    "y,yes,true,1,q,qual,qualified,taxqualified,ira,traditionalira,tradira,rolloverira,inheritedira,"
    "roth,rothira,sep,sepira,simple,simpleira,tsa,401a,401k,403b,457,457b,keogh,pension"
)
_TAX_STATUSES = {
    **dict.fromkeys(_NOT_QUALIFIED.split(","), False),
    **dict.fromkeys(_QUALIFIED.split(","), True),
}


def is_qualified(text: str) -> bool | None:
    """None if it is not known."""
    return _TAX_STATUSES.get(squeezed(text))


def sex_of(text: str) -> str | None:
    """M or F; empty for both; None if it is not known."""
    return _SEXES.get(squeezed(text))
