"""Settles each holding's class from every column that bears on it, and asks where it cannot."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.class_words import IN_DESCRIPTIONS, any_of
from ballast.model.assets.holdings import HOLDINGS, Security
from ballast.model.assets.other_columns import (
    found_in_descriptions,
    headings_like,
    means_yes,
    rows_where,
    texts_in,
)
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import Extract, Missing, positions_of
from ballast.model.imports.class_labels import class_of, contradicts, fits

_TYPES = (
    r"\b(asset|security|sec|instrument|investment|invest|bond|holding|issue|product|schedule d)"
    r" ?(sub[ -]?)?(class|type?|cat|group|kind)|\bsub[ -]?(type|class|cat)|"
    r"^(instrument|class|classification|category|type|structure)( ?\d| code| name| desc\w*)?$"
)
_SECTORS = r"sector|industry|issuer ?(cat|type)|\b(bclass|bics|gics)"
_POOLS_IN_DESCRIPTIONS = (
    any_of(
        "fnma, fhlmc, gnma, fannie mae, freddie mac, ginnie mae, fn, fg, fr, gn, g0, mortgage, mtg"
    )
    + r".*\b(pool|pass ?(through|thru))\b|\b(u?mbs)\b"
)
_FIXED = any_of(
    "fixed, fix, fxd, fx, f, zero, z, zc, none, discount, rate, coupon, cpn, at maturity"
)


class _Label(NamedTuple):
    heading: str
    text: str
    verb: str = "is"

    def __str__(self) -> str:
        return f'"{self.heading}" {self.verb} ' + (f'"{self.text}"' if self.text else "blank")


class _Reading(NamedTuple):
    kind: str | None
    """None if nothing names one."""
    doubt: _Label | None = None


class _Term(NamedTuple):
    """A term of a debt that a column may show, and that no class of fixed payments has."""

    headings: str
    shown_by: Callable[[str], object]
    """Given a cell's plain words."""
    what: str
    instead: str
    by_spelling: bool = False
    """Whether each spelling in the column is a question of its own."""


_AS_FIXED = "Today's coupon is taken as fixed"
_TERMS = (
    _Term(r"(coupon|cpn|rate|interest|int) ?(type?|kind)|^fix\w*\W+(or )?(float|var)",
          lambda words: means_yes(words) and re.sub(_FIXED, "", words).strip(),
          "a coupon that is not fixed", _AS_FIXED, by_spelling=True),
    _Term(r"^(is )?(float\w*|variable|frn)( rate| rt)?( flag| ind\w*)?\W*$|(?<!discount )\bmargin\b|"
          r"(float\w*|flt|reset|index) (spread|spd)|\breset (date|dt|freq)",
          lambda words: means_yes(words) and re.sub(_FIXED, "", words).strip(),
          "a floating coupon", _AS_FIXED),
    _Term(r"index|\bidx\b|(reference|ref|base) rate",
          re.compile(r"sofr|libor|ibor|sonia|prime|cmt|cofi|sifma|fed ?funds|cpi|^us000").search,
          "a floating coupon", _AS_FIXED),
    _Term(r"inflation(?! (factor|ratio))|\bpik\b|paid ?(in )?kind|\bstep", means_yes,
          "payments that are not fixed", _AS_FIXED),
    _Term(r"^(?!.*call).*\bput(t?able)?\b(?! (price|px))", means_yes, "a put", "The put is ignored"),
    _Term(r"convertible|\bconv(ersion)? (ratio|price|flag|date)", means_yes,
          "a right to convert", "The conversion is ignored"),
    _Term(r"^(is |in )?default(ed)?( flag| ind\w*| status| date)?\W*$|non.?accrual", means_yes,
          "a default", "Every payment is taken as made, despite the default,"),
    _Term(r"payoff ?profile|long\W*(or )?short", re.compile(r"s|short").fullmatch,
          "a short position", "A short position is taken as a holding"),
)  # fmt: skip


def settle_classes(extract: Extract) -> None:
    """Fills the field `kind`. A row that is in question has None."""
    rows = range(len(extract.numbers))
    kinds, doubts = _read_rows(extract)
    # A class that is given for every row is the user's answer for each.
    chosen = set(rows if extract.has("kind") and "kind" not in extract.headings else ())
    for label, positions in doubts.items():
        answer = _ask_class(extract, label, sorted(positions))
        chosen.update(positions)
        for position in positions:
            kinds[position] = answer

    unnamed = [k for k in rows if kinds[k] is None and k not in chosen]
    default = HOLDINGS.labels[HOLDINGS.default].lower()
    if len(unnamed) == len(rows):
        message = f"Without a class, every holding is taken as a {default}."
        extract.missing.append(Missing("kind", message))
    else:
        extract.approximate(f"Holdings whose class is not named are taken as {default}s.", unnamed)
    for position in unnamed:
        kinds[position] = HOLDINGS.default
    _ask_about_terms(extract, kinds, chosen)
    if len(unnamed) < len(rows) or set(kinds) != {HOLDINGS.default}:
        extract.values["kind"] = kinds


def _read_rows(extract: Extract) -> tuple[list[str | None], dict[_Label, list[int]]]:
    """Each row's class, and the rows that each label casts doubt on."""
    types = headings_like(extract, _TYPES)
    sectors = [heading for heading in headings_like(extract, _SECTORS) if heading not in types]
    columns = {heading: texts_in(extract, heading) for heading in (*types, *sectors)}
    extract.readings |= dict.fromkeys(columns, "for the class")
    varied = {heading for heading in types if len(set(columns[heading])) > 1}
    has_class, main = extract.has("kind"), extract.headings.get("kind", "")
    in_words = found_in_descriptions(extract, IN_DESCRIPTIONS)
    pools = found_in_descriptions(extract, _POOLS_IN_DESCRIPTIONS)
    rows = range(len(extract.numbers))
    every = (extract.get("kind"), map(in_words.get, rows), map(pools.__contains__, rows))

    kinds: list[str | None] = [None] * len(rows)
    written: list[tuple[str, ...]] = [()] * len(rows)
    doubts: dict[_Label, list[int]] = {}
    groups = positions_of(zip(*every, *columns.values(), strict=True))
    for (text, words, is_pool, *texts), positions in groups.items():
        first = _Label(main or "Class", text or "") if has_class else None
        others = [_Label(*pair) for pair in zip(columns, texts, strict=True) if pair[1]]
        if has_class and not main:
            others, words, is_pool = [], None, False
        kind, doubt = _read(first, others, sectors, varied)
        if is_pool and _may_be_pool(first, others, _Reading(kind, doubt)):
            kind, doubt = class_of("MBS"), None
            what = "Holdings are taken as mortgage pools where their descriptions say so."
            extract.approximate(what, positions)
        if words and doubt in (None, _vague(first)) and _belies(words[1], kind):
            doubt = _Label(words[0], words[1], "has")
        if first and _is_answered(extract, first, doubt):
            doubt = first
        if doubt:
            doubts.setdefault(doubt, []).extend(positions)
        labels = (text or "", *texts, words[1] if words else "")
        for position in positions:
            kinds[position], written[position] = kind, labels
    extract.values[CLASS_AS_WRITTEN] = written
    return kinds, doubts


def _is_answered(extract: Extract, first: _Label, doubt: _Label | None) -> bool:
    """An answer for a row's own label holds even where Ballast would not have asked. But to call
    "Fixed income" bonds says nothing of the pools and the CLOs that another column shows among it."""
    answer = extract.answers.get(f"class:{first.text or 'blank'}")
    if answer != HOLDINGS.default or not _vague(first):
        return bool(answer)
    return doubt is not None and doubt.verb == "is" and not contradicts(doubt.text, answer)


def _vague(label: _Label | None) -> _Label | None:
    """It, if it is such as "Fixed income" or a blank."""
    return label if label and fits(label.text, None) else None


def _read(
    first: _Label | None, others: Sequence[_Label], sectors: Sequence[str], varied: set[str]
) -> _Reading:
    """`first` is from the column of classes. The others may narrow it, or cast doubt on it."""
    default = HOLDINGS.default
    kind, source = (class_of(first.text), first.text) if first else (None, "")
    if first and not kind and not _vague(first):
        together = (class_of(f"{first.text} {other.text}") for other in others)
        kind = next(filter(None, together), None)
        if not kind:
            return _Reading(None, first)
    for other in others:
        its = class_of(other.text)
        if its and (not kind or (_narrows(its, kind, source) and not fits(other.text, kind))):
            kind, source = its, other.text
    for other in others:
        # The sector of a share is its issuer's trade, and that of cash is what it is invested in.
        if other.heading in sectors and kind and not _is_debt(kind):
            continue
        if class_of(other.text) not in (kind or "", "bill") and contradicts(
            other.text, kind or default
        ):
            return _Reading(kind, other)
    if kind:
        return _Reading(kind)
    unknown = [other for other in others if not fits(other.text, default)]
    if not first:
        return _Reading(None, next((each for each in unknown if each.heading in varied), None))
    if unknown or not (others and re.search("fixed|^fi$", first.text.casefold())):
        return _Reading(None, unknown[0] if unknown else first)
    return _Reading(default)


def _narrows(its: str, kind: str, source: str) -> bool:
    """As "Agency MBS" does "Bond". A bill is projected as a bond is, so it is left as one."""
    return kind == HOLDINGS.default and its != "bill" and fits(source, its)


def _may_be_pool(first: _Label | None, others: Sequence[_Label], reading: _Reading) -> bool:
    pool = class_of("MBS")
    if reading.kind not in (None, HOLDINGS.default) or reading.doubt not in (None, _vague(first)):
        return False
    return all(fits(label.text, pool) for label in (first, *others) if label)


def _is_debt(kind: str | None) -> bool:
    return kind in ASSET_CLASSES and issubclass(ASSET_CLASSES[kind].record, Security)


def _belies(words: str, kind: str | None) -> bool:
    """Whether these words of a description are at odds with the class."""
    if kind and not _is_debt(kind):
        return kind in ASSET_CLASSES and plain_words(words).startswith(("pfd", "preferred"))
    return not fits(words, kind or HOLDINGS.default)


def _ask_class(extract: Extract, label: _Label, positions: Sequence[int]) -> str | None:
    about = label.text or "blank"
    is_main = label.heading == extract.headings.get("kind", "Class")
    cause = f'"{label.text}" is not a class that Ballast projects. Which is it most like?'
    if not is_main:
        cause = f"{label}, which Ballast cannot match to a class. Which is it most like?"
    elif _vague(label):
        cause = f"{label}, which does not say what the holding is. Which class is it most like?"
    name = "kind" if is_main else ""
    answer = extract.ask("class", cause, HOLDINGS.labels, name, about, positions, str(label))
    if answer and answer != class_of(label.text):
        _note_class(extract, str(label), answer, positions)
    return answer


def _note_class(extract: Extract, which: str, kind: str, positions: Sequence[int]) -> None:
    what = f'Holdings are given the class "{HOLDINGS.labels[kind]}" where {which}.'
    extract.approximate(what, positions)


def _terms_shown(extract: Extract) -> Iterator[tuple[_Term, str, str, list[int]]]:
    """Each with the subject of its question, the words for its rows, and their positions."""
    for term in _TERMS:
        for heading in headings_like(extract, term.headings):
            extract.readings[heading] = "for the class"
            positions = rows_where(extract, heading, term.shown_by)
            if term.by_spelling:
                texts = texts_in(extract, heading)
                varies = len(set(texts) - {""}) > 1
                for text, its in positions_of(texts[k] for k in positions).items():
                    if not (varies or contradicts(text, HOLDINGS.default)):
                        continue
                    yield term, text, str(_Label(heading, text)), [positions[k] for k in its]
            elif positions:
                yield term, heading, f'"{heading}" shows {term.what}', positions


def _ask_about_terms(extract: Extract, kinds: list[str | None], chosen: set[int]) -> None:
    """A row is asked about once: the class that was chosen for it answers for its terms too."""
    noted: dict[str, set[int]] = {}
    for term, about, which, shown in _terms_shown(extract):
        debts = {kind for kind in set(kinds) if kind and _is_debt(kind)}
        if term.by_spelling and re.search(r"[^\W\d]{3}", about):  # a word, and not a code
            debts = {kind for kind in debts if not fits(about, kind)}
        done = noted.setdefault(term.instead, set())
        positions = [k for k in shown if kinds[k] in debts and k not in done]
        done.update(positions)
        if asked := [k for k in positions if k not in chosen]:
            chosen.update(asked)
            own = {
                kind: HOLDINGS.labels[kind] for kind in sorted(debts & {kinds[k] for k in asked})
            }
            answer = extract.answer("class", HOLDINGS.labels, about)
            if not answer:
                cause = f"{which}, but Ballast projects fixed payments alone. Is that near enough?"
                extract.ask("class", cause, own, "", about, asked, which)
            # An answer for all that is in doubt is not meant to turn a floating pool into a bond.
            elif answer not in own and f"class:{about}" in extract.answers:
                _note_class(extract, which, answer, asked)
                for position in asked:
                    kinds[position] = answer
        extract.approximate(
            f"{term.instead} where {which}.", [k for k in positions if kinds[k] in debts]
        )
