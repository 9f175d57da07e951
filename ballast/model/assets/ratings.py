"""Gives each row of a list of holdings one of the study's ratings."""

from ballast.model.assets.inputs import Assets
from ballast.model.assets.other_columns import class_has, found_in_descriptions
from ballast.model.assets.spellings import (
    is_government,
    is_rated_as_treasuries_are,
    is_same_notch,
    is_treasury,
    rating_among,
    risk_class,
)
from ballast.model.files.extract import Extract, Missing, positions_of
from ballast.model.rates.credit import TREASURY

CLASS_AS_WRITTEN = "class as written"
"""The key in `Extract.values` of each row's labels, from its class on. They may name the issuer."""

_TREASURY_IN_DESCRIPTIONS = (
    r"^\s*((us|u s|united states)( of america)? (treas|tsy)|ust\b|gnma|ginnie mae|"
    r"(treasury|t) (bill|note|bond)s?\b)"
)
_NEAREST = "Each rating in the file is taken as the nearest one that the study has"
_RISK_CLASSES = "Commercial mortgage risk categories are taken as bond ratings"
_TREASURY_CUSIPS = ("9127", "9128", "US9127", "US9128")


def _full_faith(extract: Extract) -> list[bool]:
    """By row: whether the United States itself owes it or guarantees it."""
    labels = extract.get(CLASS_AS_WRITTEN)
    by_label = {each: is_treasury(each or ()) for each in set(labels)}
    described = found_in_descriptions(extract, _TREASURY_IN_DESCRIPTIONS)
    return [
        by_label[its]
        or k in described
        or (len(name or "") >= 9 and name.startswith(_TREASURY_CUSIPS))
        for k, (its, name) in enumerate(zip(labels, extract.get("holding_id"), strict=True))
    ]


def ratings(extract: Extract) -> None:
    """A US government holding has no default cost, unless the file marks it down."""
    names = [rating.name for rating in (extract.assumptions or Assets()).ratings]
    treasury = rating_among(TREASURY, names)
    labels = extract.get(CLASS_AS_WRITTEN)
    governments = {each: bool(each) and is_government(each[0]) for each in set(labels)}
    rated, full_faith = class_has(extract, "rating"), _full_faith(extract)
    government = [its or governments[each] for its, each in zip(full_faith, labels, strict=True)]
    if not extract.has("rating") and treasury:
        if any(has and not its for has, its in zip(rated, government, strict=True)):
            message = (
                "Without a rating, every holding is taken as a Treasury, with no default cost."
            )
            extract.missing.append(Missing("rating", message))
        if treasury != TREASURY:
            extract.values["rating"] = [treasury if has else None for has in rated]
        return

    from_file = "rating" in extract.headings  # one that the user gives every row stands
    taken: list[str | None] = [None] * len(rated)
    unknown: dict[str, list[int]] = {}
    moves: dict[str, dict[str, list[int]]] = {}
    by_notch = rating_among("A+", names) != rating_among("A-", names)
    groups = positions_of(zip(extract.get("rating"), rated, government, full_faith, strict=True))
    for (text, has_rating, of_government, guaranteed), positions in groups.items():
        name = rating_among(text or "", names)
        if not has_rating:
            pass  # it is kept only to be shown
        elif treasury and of_government and not name:
            name = treasury
            what = f"Unrated government holdings are taken as {treasury}, with no default cost."
            extract.approximate(what, positions)
        elif treasury and guaranteed and from_file and is_rated_as_treasuries_are(text):
            name = treasury
            what = (
                "Holdings issued or guaranteed by the US government are given the rating "
                f"{treasury}, in place of their rating in the file."
            )
            extract.approximate(what, positions)
        elif not name:
            unknown.setdefault(text or "", []).extend(positions)
            name = text
        elif risk_class(text):
            if not risk_class(name):
                moves.setdefault(_RISK_CLASSES, {}).setdefault(text, []).extend(positions)
        elif name.casefold() == text.casefold() or is_government(text):
            pass
        elif not (by_notch and is_same_notch(text, name)):
            moves.setdefault(_NEAREST, {}).setdefault(text, []).extend(positions)
        for position in positions:
            taken[position] = name
    for what, moved in moves.items():
        texts = {name: sorted(t for t in moved if taken[moved[t][0]] == name) for name in names}
        listed = "; ".join(f"{', '.join(its)} as {name}" for name, its in texts.items() if its)
        extract.approximate(f"{what}: {listed}.", sorted(k for its in moved.values() for k in its))
    for text, positions in unknown.items():
        if chosen := _ask(extract, text, sorted(positions), names):
            for position in positions:
                taken[position] = chosen
    extract.values["rating"] = taken


def _ask(extract: Extract, text: str, positions: list[int], names: list[str]) -> str | None:
    if not extract.assumptions:
        extract.notes.append(f'A run will ask which rating "{text or "blank"}" stands for.')
        return None
    lacking = f'the study has no rating like "{text}"' if text else "there is no rating"
    which = f'the rating is "{text}"' if text else "the rating is blank"
    chosen = extract.ask(
        "rating", f"{lacking}. Which of the study's ratings should these holdings have?",
        {name: name for name in names}, "rating", text or "blank", positions, which,
    )  # fmt: skip
    if chosen:
        extract.approximate(f"Holdings are taken as {chosen} where {which}.", positions)
    return chosen
