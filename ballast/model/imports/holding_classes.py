"""Settles each holding's class from every column that bears on it, and asks where it cannot."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.class_words import (
    CORPORATE_TRADES,
    COUPONS_IN_DESCRIPTIONS,
    INSTRUMENTS_IN_DESCRIPTIONS,
    MUNICIPAL_PURPOSES,
    any_of,
)
from ballast.model.assets.holdings import HOLDINGS, Security
from ballast.model.assets.other_columns import (
    found_in_descriptions,
    headings_with,
    means_yes,
    rows_where,
    texts_in,
)
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import Extract, Missing, positions_of
from ballast.model.files.questions import answer_to
from ballast.model.imports.class_labels import (
    class_of,
    classes_named,
    contradicts,
    fits,
    likely_class,
)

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
    r"|^(fn|fg|fr|gn|g0) ([a-z]{2}\d{4}|[a-z]\d{5}|\d{6})\b"
)
_INSTRUMENTS_IN_CELLS = (
    r"((non )?agency |us )?(clos?|cdos?|cmos?|[cr]?mbs|abs|(bank|term|leveraged) loans?)"
)
_INDEXES = r"sofr|tsfr|libor|ibor|sonia|prime(?!.*index)|cmt|cofi|sifma|fed ?funds|cpi|^us000"
_COUPONS_IN_CELLS = (
    r"(float(ing|er)?|flt|fltg|frn|step (up|down)|fix(ed)? to float(ing)?)( rate| coupon)?|"
    r"variable rate|(\d+ ?m\w* |usd |term )*(sofr|tsfr|libor|euribor)( ?\d+ ?(m|bps?)?)*"
)
_FIXED = any_of(
    """fixed, fix, fxd, fx, f, zero, z, zc, none, discount, rate, coupon, cpn, at maturity,
    constant, level, simple, (30e?|act|actual) (36[05]|act|actual)"""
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
_NOT_FIXED = _Term(
    "", re.compile(_COUPONS_IN_CELLS).fullmatch, "a coupon that is not fixed", _AS_FIXED
)
"""As a description shows it, or a column whose heading is not known."""
_TERMS = (
    _Term(r"(coupon|cpn|rate|interest|int) ?(type?|kind)|^fix\w*\W+(or )?(flo?a?t|var)",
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
          "a short position", "A short position is taken as a holding"),
)  # fmt: skip


def settle_classes(extract: Extract) -> None:
    """Fills the field `kind`. A row that is in question has None."""
    rows = range(len(extract.numbers))
    kinds, doubts = _read_rows(extract)
    # A class that is given for every row is the user's answer for each.
    chosen = set(rows if extract.has("kind") and "kind" not in extract.headings else ())
    main = extract.headings.get("kind")
    any_nameless = any(each.heading == main and not classes_named(each.text) for each in doubts)
    for label, positions in doubts.items():
        # An answer for all is then for those, and is not meant to turn "MBS - Alder" into a bond.
        likely = likely_class(label.text) if any_nameless and label.heading == main else None
        answer = _ask_class(extract, label, sorted(positions), likely)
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
    types = extract.unread_like(_TYPES)
    sectors = extract.unread_like(_SECTORS) + headings_with(extract, _INSTRUMENTS_IN_CELLS)
    sectors = [heading for heading in sectors if heading not in types]
    columns = {heading: texts_in(extract, heading) for heading in (*types, *sectors)}
    extract.readings |= dict.fromkeys(columns, "for the class")
    varied = {heading for heading in types if len(set(columns[heading])) > 1}
    has_class, main = extract.has("kind"), extract.headings.get("kind", "")
    in_words = found_in_descriptions(extract, INSTRUMENTS_IN_DESCRIPTIONS)
    pools = found_in_descriptions(extract, _POOLS_IN_DESCRIPTIONS)
    rows = range(len(extract.numbers))
    every = (
        extract.get("kind"),
        map(in_words.get, rows),
        map(pools.__contains__, rows),
        map(all, zip(extract.get("coupon"), extract.get("maturity"), strict=True)),
        (bool(factor and factor < 1) for factor in extract.get("factor")),
    )

    kinds: list[str | None] = [None] * len(rows)
    written: list[tuple[str, ...]] = [()] * len(rows)
    doubts: dict[_Label, list[int]] = {}
    groups = positions_of(zip(*every, *columns.values(), strict=True))
    for (text, words, is_pool, pays, has_factor, *texts), positions in groups.items():
        first = _Label(main or "Class", text or "") if has_class else None
        others = [_Label(*pair) for pair in zip(columns, texts, strict=True) if pair[1]]
        if has_class and not main:
            others, words, is_pool = [], None, False
        kind, doubt = _read(first, others, sectors, varied, pays, is_pool or has_factor)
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
    first: _Label | None, others: Sequence[_Label], sectors: Sequence[str], varied: set[str],
    pays: bool, like_a_pool: bool,
) -> _Reading:  # fmt: skip
    """`first` is from the column of classes. The others may narrow it, or cast doubt on it.

    `pays` is whether the row has a coupon and a maturity, so that no sector makes it cash or a share.
    """
    default = HOLDINGS.default
    kind, source = (class_of(first.text), first.text) if first else (None, "")
    if first and not kind and not _vague(first):
        together = (class_of(f"{first.text} {other.text}") for other in others)
        kind = next(filter(None, together), None)
        if not kind:
            return _Reading(None, first)
    unsettled = None
    for other in others:
        its = class_of(other.text)
        if its and not kind and other.heading in sectors and its != default:
            if pays and not _is_debt(its):
                its = default if fits(other.text, default) else None
            elif _is_debt(its) and not like_a_pool and _issues_both(other.text):
                unsettled = other
                continue
        if its and (not kind or (_narrows(its, kind, source) and not fits(other.text, kind))):
            kind, source = its, other.text
    for other in others:
        # The sector of a share is its issuer's trade, and that of cash is what it is invested in.
        if other.heading in sectors and kind and not _is_debt(kind):
            continue
        text = _beyond(source, other.text) if other.heading in sectors else other.text
        if class_of(text) not in (kind or "", "bill") and contradicts(text, kind or default):
            return _Reading(kind, other)
    if kind or unsettled:
        return _Reading(kind, None if kind else unsettled)
    unknown = [other for other in others if not fits(other.text, default)]
    if not first:
        return _Reading(None, next((each for each in unknown if each.heading in varied), None))
    if unknown or not (others and re.search("fixed|^fi$", first.text.casefold())):
        return _Reading(None, unknown[0] if unknown else first)
    return _Reading(default)


def _beyond(label: str, sector: str) -> str:
    """A sector, less the words that are no surprise under that label."""
    words = plain_words(label)
    if "muni" in words:
        return re.sub(MUNICIPAL_PURPOSES, "", plain_words(sector))
    if "corp" in words:
        return re.sub(CORPORATE_TRADES, "", plain_words(sector))
    # Schedule D lists agency pools among asset-backed securities.
    if re.search(r"(agency|gnma|fnma|fhlmc) (r?mbs|pool|pass)", words):
        return sector if plain_words(sector).strip() != "asset backed securities" else ""
    return sector


def _issues_both(sector: str) -> bool:
    """As FNMA does pools and debentures."""
    return class_of(sector) == class_of("MBS") and fits(sector, HOLDINGS.default)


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


def _ask_class(
    extract: Extract, label: _Label, positions: Sequence[int], likely: str | None
) -> str | None:
    about = label.text or "blank"
    is_main = label.heading == extract.headings.get("kind", "Class")
    cause = f'"{label.text}" is not a class that Ballast projects. Which is it most like?'
    if not is_main:
        cause = f"{label}, which Ballast cannot match to a class. Which is it most like?"
    elif _vague(label):
        cause = f"{label}, which does not say what the holding is. Which class is it most like?"
    name = "kind" if is_main else ""
    answer = extract.ask("class", cause, HOLDINGS.labels, name, about, positions, str(label))
    if answer and likely and not answer_to({**extract.answers, "class": ""}, "class", about):
        answer = likely
    if answer and answer != class_of(label.text):
        _note_class(extract, str(label), answer, positions)
    return answer


def _note_class(extract: Extract, which: str, kind: str, positions: Sequence[int]) -> None:
    what = f'Holdings are given the class "{HOLDINGS.labels[kind]}" where {which}.'
    extract.approximate(what, positions)


def _terms_shown(extract: Extract) -> Iterator[tuple[_Term, str, str, list[int]]]:
    """Each with the subject of its question, the words for its rows, and their positions."""
    for term in _TERMS:
        for heading in extract.unread_like(term.headings):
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
    for heading in headings_with(extract, _COUPONS_IN_CELLS):
        extract.readings[heading] = "for the class"
        positions = rows_where(extract, heading, _NOT_FIXED.shown_by)
        yield _NOT_FIXED, heading, f'"{heading}" shows {_NOT_FIXED.what}', positions
    described = found_in_descriptions(extract, COUPONS_IN_DESCRIPTIONS)
    rows = sorted(described)
    for (heading, words), its in positions_of(map(described.__getitem__, rows)).items():
        yield _NOT_FIXED, words, str(_Label(heading, words, "has")), [rows[k] for k in its]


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
