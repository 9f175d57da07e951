"""The ways in which systems write the terms of a payout annuity. None is a spelling not known."""

import re
from collections.abc import Callable, Mapping

from ballast.model.files.fields import squeezed


def _one_of(spellings: Mapping[object, str]) -> Callable[[str], object]:
    known = {word: value for value, words in spellings.items() for word in words.split()}
    return lambda text: known.get(squeezed(text))


frequency_of = _one_of({
    "monthly": "monthly month m mo mth mthly 12",
    "quarterly": "quarterly quarter q qtr qtrly 4 04",
    "half-yearly": "halfyearly semiannual semiannually semi s sa h 2 02",
    "yearly": "yearly annual annually year a y ann 1 01",
    "once": "once single lump lumpsum ls",
})  # fmt: skip
timing_of = _one_of({"arrears": "arrears inarrears end", "advance": "advance inadvance due start"})
refund_of = _one_of({
    "none": "none no n 0 norefund",
    "cash": "cash cashrefund cr",
    "instalment": "instalment installment instalmentrefund installmentrefund ir",
})  # fmt: skip
reduction_of = _one_of({
    "either": "either eitherdeath first firstdeath",
    "primary": "primary primarydeath primaryannuitant theprimaryannuitantsdeath contingent",
})  # fmt: skip
is_alive = _one_of({True: "y yes true 1 alive living", False: "n no false 0 dead deceased died"})

_PARTS = {
    "joint": r"joint( (and |& )?(last )?survivor)?|j ?[&/]? ?s\b|survivor",
    "cash": r"cash refund|\bcr\b",
    "instalment": r"install?ment refund|\bir\b",
    "certain": r"certain|guaranteed?|fixed period|\bpc\b",
    "life": r"life(time)?",
    "only": r"only|straight",
}
_FILLERS = r"\b(and|with|annuity|single|period|term|years?|yrs?)\b|[&/+,()-]"


def form_of(text: str) -> dict[str, object] | None:
    """The terms that a label such as "Life with 10 years certain" gives. Every word must be known."""
    rest, found = text.casefold().replace("_", " "), {}
    if share := re.search(r"(\d+(?:\.\d+)?) ?%", rest):
        rest = rest.replace(share[0], " ").replace("  ", " ")
    for name, pattern in _PARTS.items():
        rest, found[name] = re.subn(pattern, " ", rest)
    rest = re.sub(_FILLERS, " ", re.sub(r"(?<=\d)(?=[a-z])", " ", rest)).strip()
    years = float(rest) if found["certain"] and re.fullmatch(r"\d{1,2}", rest) else None
    refund = "cash" if found["cash"] else "instalment" if found["instalment"] else None
    if (rest and years is None) or (share and not found["joint"]):
        return None
    terms: dict[str, object] = {"certain_years": years, "refund": refund}
    if found["joint"]:
        terms |= {"payout_form": "joint", "survivor_share": share and float(share[1]) / 100}
    elif found["life"] or refund:
        terms["payout_form"] = "life"
    elif found["certain"]:
        return terms | {"payout_form": "certain"}
    else:
        return None
    if found["only"] and not (refund or found["certain"]):
        terms |= {"certain_years": 0.0, "refund": "none"}
    elif refund and not found["certain"]:
        terms["certain_years"] = 0.0
    return terms
