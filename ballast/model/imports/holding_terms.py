"""What a file shows of a debt beside its class: a coupon that floats, a put, a default.

A bond that plainly floats becomes a floater. Any other term that its class lacks is asked about.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ballast.model.assets.class_words import BESIDE_CLO, CLO, COUPONS_IN_DESCRIPTIONS, any_of
from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.other_columns import (
    found_in_descriptions,
    headings_with,
    means_yes,
    rows_where,
    texts_in,
    warn,
)
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import Extract, positions_of
from ballast.model.files.fields import says
from ballast.model.imports.class_labels import FLOATER, Label, contradicts, fits, is_debt

_OF_FLOATERS = ("index", "margin", "next_reset")
_COUPON_TYPES = r"(coupon|cpn|rate|interest|int) ?(type?|kind)|^fix\w*\W+(or )?(flo?a?t|var)"
_FLOATING = r"(float(ing|er)?|flt|fltg|fltr|frn)( rate| coupon)?"
_MAY_FLOAT = r"(var(iable)?|adj(ustable)?)( rate| coupon)?|"  # as fixed-to-floating notes are too
_INDEXES = r"sofr|tsfr|libor|ibor|sonia|prime(?!.*index)|cmt|cofi|sifma|fed ?funds|cpi|^us000"
_PROJECTED_INDEXES = r"sofr|tsfr|libor|\bus000|fed(eral)? ?funds|treas|\bust\b|tsy|cmt|bill"
_COUPONS_IN_CELLS = (
    r"(float(ing|er)?|flt|fltg|frn|step (up|down)|fix(ed)? to float(ing)?)( rate| coupon)?|"
    r"variable rate|(\d+ ?m\w* |usd |term )*(sofr|tsfr|libor|euribor)( ?\d+ ?(m|bps?)?)*"
)
_FIXED = any_of(
    """fixed, fix, fxd, fx, f, zero, z, zc, none, discount, rate, coupon, cpn, at maturity,
    constant, level, simple, (30e?|act|actual) (36[05]|act|actual)"""
)


class _Term(NamedTuple):
    """A term of a debt that a column may show, and that its class may lack."""

    headings: str
    shown_by: Callable[[str], object]
    """Given a cell's plain words."""
    what: str
    instead: str
    by_spelling: bool = False
    """Whether each spelling in the column is a question of its own."""


_AS_FIXED = "Today's coupon is taken as fixed"
_NOT_FIXED = _Term(
    "", re.compile(_COUPONS_IN_CELLS).fullmatch, "a coupon that is not fixed", _AS_FIXED
)
"""As a description shows it, or a column whose heading is not known."""
_TERMS = (
    _Term(_COUPON_TYPES,
          lambda words: means_yes(words) and re.sub(_FIXED, "", words).strip(),
          "a coupon that is not fixed", _AS_FIXED, by_spelling=True),
    _Term(r"^(is )?(float\w*|variable|frn)( rate| rt)?( flag| ind\w*)?\W*$|"
          r"^((quoted|coupon|rate|index|reset|float\w*|flt|frn|arm|gross|net|current) )*margin"
          r"(?! (elig|req|acc|loan|call))|"
          r"(float\w*|flt|reset|index) (spread|spd)|\breset (date|dt|freq)|next reset",
          lambda words: means_yes(words) and re.sub(_FIXED, "", words).strip(),
          "a floating coupon", _AS_FIXED),
    _Term(r"index|\bidx\b|(reference|ref|base) rate",
          re.compile(_INDEXES).search,
          "a floating coupon", _AS_FIXED),
    _Term(r"inflation(?! (factor|ratio|dur|beta|sens))|\bpik\b|paid ?(in )?kind|\bstep", means_yes,
          "payments that are not fixed", _AS_FIXED),
    _Term(r"^(?!.*(call|control|\bcoc\b)).*\bput(t?able)?\b(?! (price|px))", means_yes,
          "a put", "The put is ignored"),
    _Term(r"convertible|\bconv(ersion)? (ratio|price|flag|date)", means_yes,
          "a right to convert", "The conversion is ignored"),
    _Term(r"^(is |in )?default(ed)?( flag| ind\w*| status| date)?\W*$|non.?accrual",
          lambda words: re.search("^no[nt] ?(perform|accru|pay)", words)
          or (means_yes(words) and words not in ("performing", "current", "accruing", "ok")),
          "a default", "Every payment is taken as made, despite the default,"),
    _Term(r"payoff ?profile|long\W*(or )?short", re.compile(r"s|short").fullmatch,
          "a short position", "A short position is taken as a long position"),
)  # fmt: skip


def is_asked_about(heading: str) -> bool:
    """Whether what such a column shows of a debt is put to the user, or listed, as one of its terms."""
    return any(says(heading, term.headings) for term in _TERMS)


def note_class(extract: Extract, which: str, kind: str, positions: Sequence[int]) -> None:
    what = f'Holdings are given the class "{HOLDINGS.labels[kind]}" where {which}.'
    extract.approximate(what, positions)


def _terms_shown(extract: Extract) -> Iterator[tuple[_Term, str, str, list[int]]]:
    """Each with the subject of its question, the words for its rows, and their positions."""
    read = (extract.headings.get(name) for name in (*_OF_FLOATERS, "side", "position"))
    headings = (*extract.unread, *filter(None, read))
    for term in _TERMS:
        for heading in (each for each in headings if says(each, term.headings)):
            if heading in extract.unread:
                extract.readings[heading] = "for the class"
            positions = rows_where(extract, heading, term.shown_by)
            if term.by_spelling:
                texts = texts_in(extract, heading)
                varies = len(set(texts) - {""}) > 1
                for text, its in positions_of(texts[k] for k in positions).items():
                    if not (varies or contradicts(text, HOLDINGS.default)):
                        continue
                    yield term, text, str(Label(heading, text)), [positions[k] for k in its]
            elif positions:
                yield term, heading, f'"{heading}" shows {term.what}', positions
    for heading in headings_with(extract, _COUPONS_IN_CELLS):
        extract.readings[heading] = "for the class"
        positions = rows_where(extract, heading, _NOT_FIXED.shown_by)
        yield _NOT_FIXED, heading, f'"{heading}" shows {_NOT_FIXED.what}', positions
    described = found_in_descriptions(extract, COUPONS_IN_DESCRIPTIONS)
    rows = sorted(described)
    for (heading, words), its in positions_of(map(described.__getitem__, rows)).items():
        yield _NOT_FIXED, words, str(Label(heading, words, "has")), [rows[k] for k in its]


def floating_rows(extract: Extract) -> set[int]:
    """Those whose terms are a floater's beyond doubt: a margin, and a floating type or an index."""
    margins, indexes = extract.get("margin"), extract.get("index")
    priced = [k for k, margin in enumerate(margins) if margin is not None]
    types = [texts_in(extract, h) for h in extract.unread_like(_COUPON_TYPES)] if priced else []
    found: set[int] = set()
    groups = positions_of((indexes[k] or "", *(each[k] for each in types)) for k in priced)
    for texts, places in groups.items():
        index, *said = (plain_words(text).strip() for text in texts)
        if index and not re.search(_PROJECTED_INDEXES, index):
            continue
        if all(re.fullmatch(f"{_FLOATING}|{_MAY_FLOAT}", words) for words in said):
            plainly = any(re.fullmatch(_FLOATING, words) for words in said)
            found |= {
                k for k in map(priced.__getitem__, places) if plainly or (index and margins[k])
            }
    return found


def is_clo(labels: Sequence[str]) -> bool:
    """Whether a row's labels name a CLO's notes, and nothing else."""
    every = [plain_words(label) for label in labels]
    rest = [re.sub(BESIDE_CLO, "", re.sub(CLO, "", words)) for words in every]
    return any(re.search(CLO, words) for words in every) and not any(
        contradicts(its, FLOATER) or (re.search(CLO, words) and not fits(its, FLOATER))
        for words, its in zip(every, rest, strict=True)
    )


def note_clos(extract: Extract, kinds: Sequence[str | None]) -> None:
    labels = extract.get(CLASS_AS_WRITTEN)
    rows = [k for k, kind in enumerate(kinds) if kind == FLOATER]
    clos = {each for each in {labels[k] for k in rows} if is_clo(each)}
    extract.approximate(
        "The file gives no cash flows for CLOs, so they are projected as floating-rate bonds that "
        "are repaid at final maturity.",
        [k for k in rows if labels[k] in clos],
    )


def settle_terms(
    extract: Extract, kinds: list[str | None], chosen: set[int], floating: set[int]
) -> None:
    """A row is asked about once: the class that was chosen for it answers for its terms too."""
    every = list(_terms_shown(extract))
    bonds = {k for k in floating - chosen if kinds[k] == HOLDINGS.default}
    for _, about, _, shown in every:
        if has_own_answer(extract, about):  # it is for these bonds too, if no other row is in doubt
            rest = {kinds[k] for k in shown if k not in bonds and k not in chosen} - {FLOATER}
            bonds.difference_update(() if any(map(is_debt, rest)) else shown)
    for position in bonds:
        kinds[position] = FLOATER
    _check_floaters(extract, kinds)
    noted: dict[str, set[int]] = {}
    for term, about, which, shown in every:
        debts = {kind for kind in set(kinds) if kind and is_debt(kind)}
        if term.by_spelling and re.search(r"[^\W\d]{3}", about):  # a word, and not a code
            debts = {kind for kind in debts if not fits(about, kind)}
        if _floats(term, about):
            debts.discard(FLOATER)
        done = noted.setdefault(term.instead, set())
        positions = [k for k in shown if kinds[k] in debts and k not in done]
        done.update(positions)
        if asked := [k for k in positions if k not in chosen]:
            chosen.update(asked)
            _ask(extract, kinds, asked, about, which, _floats(term, about))
        extract.approximate(
            f"{term.instead} where {which}.", [k for k in positions if kinds[k] in debts]
        )


def _check_floaters(extract: Extract, kinds: Sequence[str | None]) -> None:
    for heading in extract.unread_like(_COUPON_TYPES) if FLOATER in kinds else ():
        fixed = rows_where(extract, heading, re.compile("(fixed|fxd)( rate)?").fullmatch)
        if both := [k for k in fixed if kinds[k] == FLOATER]:
            warn(extract, f'"{heading}" says that a floater\'s coupon is fixed', both, "It floats.")


def has_own_answer(extract: Extract, about: str) -> bool:
    return bool(extract.answers.get(f"class:{about}"))


def _floats(term: _Term, about: str) -> bool:
    """Whether a floater may be what it shows."""
    words = plain_words(about)
    if term.by_spelling:
        return bool(re.fullmatch(f"{_FLOATING}|{_MAY_FLOAT}|.", words.strip()))
    return "coupon" in term.what and not re.search(r"\b(pik|step)\b", words)


def _ask(
    extract: Extract, kinds: list[str | None], asked: list[int], about: str, which: str,
    may_float: bool,
) -> None:  # fmt: skip
    own = sorted({kinds[k] or "" for k in asked})
    answer = extract.answer("class", HOLDINGS.labels, about)
    if not answer:
        cause = (
            f"{which}, which Ballast does not project for this class. Choose the class to project "
            "them as, or leave them out."
        )
        if may_float:
            margins = extract.get("margin")
            lacking = ", and there is no margin" * any(margins[k] is None for k in asked)
            cause = (
                f"{which}{lacking}. Only a floater's coupon follows an index, and any other class "
                "keeps today's coupon. Which class should these holdings have?"
            )
        choices = {kind: HOLDINGS.labels[kind] for kind in (*own, *[FLOATER] * may_float)}
        extract.ask("class", cause, choices, "", about, asked, which)
        return
    # An answer for all that is in doubt is not meant to turn a floating pool into a bond.
    if not has_own_answer(extract, about):
        asked = [k for k in asked if answer == FLOATER and kinds[k] == HOLDINGS.default]
    elif answer in own:
        return
    note_class(extract, which, answer, asked)
    for position in asked:
        kinds[position] = answer
