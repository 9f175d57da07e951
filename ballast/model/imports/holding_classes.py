"""Settles each holding's class from every column that bears on it, and asks where it cannot."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from ballast.model.assets.cash import CASH
from ballast.model.assets.class_words import (
    CORPORATE_TRADES,
    INSTRUMENTS_IN_DESCRIPTIONS,
    MUNICIPAL_PURPOSES,
    any_of,
)
from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.other_columns import (
    found_in_descriptions,
    headings_with,
    texts_in,
)
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import plain_words, risk_class
from ballast.model.files.extract import Extract, Missing, positions_of
from ballast.model.files.questions import answer_to
from ballast.model.imports.class_labels import (
    FLOATER,
    LOAN,
    PREFERRED,
    Label,
    class_of,
    classes_named,
    contradicts,
    fits,
    is_debt,
    likely_class,
)
from ballast.model.imports.holding_terms import (
    floating_rows,
    has_own_answer,
    is_clo,
    note_class,
    note_clos,
    settle_terms,
)

_EQUITY = "equity"
_LACKING = {FLOATER: " (not floating)", LOAN: " (no risk class)"}
_UNDATED = (CASH, _EQUITY)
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


class _ClassFound(NamedTuple):
    kind: str | None
    """None if nothing names one."""
    doubt: Label | None = None


def settle_classes(extract: Extract) -> None:
    """Fills the field `kind`. A row that is in question has None."""
    rows = range(len(extract.numbers))
    floating = floating_rows(extract)
    kinds, doubts = _read_rows(extract, floating)
    # A class that is given for every row is the user's answer for each.
    chosen = set(rows if extract.has("kind") and "kind" not in extract.headings else ())
    main = extract.headings.get("kind")
    any_nameless = any(each.heading == main and not classes_named(each.text) for each in doubts)
    # An answer for all is then for those, and is not meant to turn "MBS - Alder" into a bond.
    partly_known = {each for each in doubts if any_nameless and each.heading == main}
    if main and extract.answers.get("class"):  # it also settles floaters that cannot run as such
        margins, texts, in_doubt = (
            extract.get("margin"),
            extract.get("kind"),
            chain(*doubts.values()),
        )
        for k in sorted(
            {k for k in rows if kinds[k] == FLOATER and margins[k] is None} - {*in_doubt}
        ):
            doubts.setdefault(Label(main, texts[k] or ""), []).append(k)
    for label, positions in doubts.items():
        likely = likely_class(label.text) if label in partly_known else None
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
    settle_terms(extract, kinds, chosen, floating)
    note_clos(extract, kinds)
    if len(unnamed) < len(rows) or set(kinds) != {HOLDINGS.default}:
        extract.values["kind"] = kinds


def _read_rows(
    extract: Extract, floating: set[int]
) -> tuple[list[str | None], dict[Label, list[int]]]:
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
        map(floating.__contains__, rows),
        (bool(rating and risk_class(rating)) for rating in extract.get("rating")),
    )

    kinds: list[str | None] = [None] * len(rows)
    written: list[tuple[str, ...]] = [()] * len(rows)
    doubts: dict[Label, list[int]] = {}
    settled: dict[Label, str] = {}
    pool = class_of("MBS")
    groups = positions_of(zip(*every, *columns.values(), strict=True))
    for key, positions in groups.items():
        text, words, is_pool, pays, has_factor, floats, has_risk_class, *texts = key
        first = Label(main or "Class", text or "") if has_class else None
        others = [Label(*pair) for pair in zip(columns, texts, strict=True) if pair[1]]
        if has_class and not main:
            others, words, is_pool = [], None, False
        kind, doubt = _read(first, others, sectors, varied, pays, is_pool or has_factor)
        if is_pool and _may_be_pool(first, others, _ClassFound(kind, doubt)):
            kind, doubt = pool, None
            what = "Holdings are taken as mortgage pools where their descriptions say so."
            extract.approximate(what, positions)
        if words and doubt in (None, _vague(first)) and _belies(words[1], kind):
            doubt = Label(words[0], words[1], "has")
        labels = (text or "", *texts, words[1] if words else "")
        if not doubt and kind in (FLOATER, LOAN, PREFERRED):
            doubt = next((each for each in others if has_own_answer(extract, each.text)), None)
        may_change = not has_own_answer(extract, doubt.about) if doubt else kind == pool and main
        if may_change and (shown := _shown_by_terms(labels, floats, has_risk_class)):
            if doubt:
                settled[doubt] = _LACKING[shown]
            kind, doubt = shown, None
        if first and _is_answered(extract, first, doubt):
            doubt = first
        if doubt:
            doubts.setdefault(doubt, []).extend(positions)
        elif kind == LOAN and not has_risk_class and not classes_named(" ".join(labels)) & {LOAN}:
            note_class(extract, str(first or "a column says so"), LOAN, positions if main else [])
        for position in positions:
            kinds[position], written[position] = kind, labels
    extract.values[CLASS_AS_WRITTEN] = written
    # An answer for the rest of a label's rows must not change those that their terms settled.
    return kinds, {each._replace(aside=settled.get(each, "")): its for each, its in doubts.items()}


def _shown_by_terms(labels: Sequence[str], floats: bool, has_risk_class: bool) -> str | None:
    """As a margin settles "CLO" or "Fixed income", and CM1 settles "Mortgages"."""
    broad = "fixed income" in plain_words(labels[0]) and all(fits(each, FLOATER) for each in labels)
    if floats and (broad or is_clo(labels)):
        return FLOATER
    return LOAN if has_risk_class and any(labels) and all(fits(x, LOAN) for x in labels) else None


def _is_answered(extract: Extract, first: Label, doubt: Label | None) -> bool:
    """An answer for a row's own label holds even where Ballast would not have asked. But to call
    "Fixed income" bonds says nothing of the pools and the CLOs that another column shows among it."""
    answer = extract.answers.get(f"class:{first.about}")
    if answer != HOLDINGS.default or not _vague(first):
        return bool(answer)
    return doubt is not None and doubt.verb == "is" and not contradicts(doubt.text, answer)


def _vague(label: Label | None) -> Label | None:
    """It, if it is such as "Fixed income" or a blank."""
    return label if label and fits(label.text, None) else None


def _read(
    first: Label | None, others: Sequence[Label], sectors: Sequence[str], varied: set[str],
    pays: bool, like_a_pool: bool,
) -> _ClassFound:  # fmt: skip
    """`first` is from the column of classes. The others may narrow it, or cast doubt on it.

    `pays` is whether the row has a coupon and a maturity, so that no sector makes it cash or a share.
    """
    default = HOLDINGS.default
    kind, source = (class_of(first.text), first.text) if first else (None, "")
    if first and not kind and not _vague(first):
        together = (class_of(f"{first.text} {other.text}") for other in others)
        kind = next(filter(None, together), None)
        if not kind:
            return _ClassFound(None, first)
    unsettled = None
    for other in others:
        its = class_of(other.text)
        if its and not kind and other.heading in sectors and its != default:
            if pays and not is_debt(its):
                its = default if fits(other.text, default) else None
            elif is_debt(its) and not like_a_pool and _issues_both(other.text):
                unsettled = other
                continue
        if its and (not kind or (_narrows(its, kind, source) and not fits(other.text, kind))):
            kind, source = its, other.text
    for other in others:
        # The sector of a share is its issuer's trade, and that of cash is what it is invested in.
        if other.heading in sectors and kind in _UNDATED:
            continue
        text = _beyond(source, other.text) if other.heading in sectors else other.text
        if class_of(text) not in (kind or "", "bill") and contradicts(text, kind or default):
            return _ClassFound(kind, other)
    if kind or unsettled:
        return _ClassFound(kind, None if kind else unsettled)
    unknown = [other for other in others if not fits(other.text, default)]
    if not first:
        return _ClassFound(None, next((each for each in unknown if each.heading in varied), None))
    if unknown or not (others and re.search("fixed|^fi$", first.text.casefold())):
        return _ClassFound(None, unknown[0] if unknown else first)
    return _ClassFound(default)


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
    if its == PREFERRED and fits(source, _EQUITY):
        return True
    return ((kind == HOLDINGS.default and its != "bill") or its == LOAN) and fits(source, its)


def _may_be_pool(first: Label | None, others: Sequence[Label], found: _ClassFound) -> bool:
    pool = class_of("MBS")
    if found.kind not in (None, HOLDINGS.default) or found.doubt not in (None, _vague(first)):
        return False
    return all(fits(label.text, pool) for label in (first, *others) if label)


def _belies(words: str, kind: str | None) -> bool:
    """Whether these words of a description are at odds with the class."""
    if kind in _UNDATED:
        return kind != CASH and plain_words(words).startswith(("pfd", "preferred"))
    return not fits(words, kind or HOLDINGS.default)


def _ask_class(
    extract: Extract, label: Label, positions: Sequence[int], likely: str | None
) -> str | None:
    about = label.about
    is_main = label.heading == extract.headings.get("kind", "Class")
    cause = (
        f'"{label.text}"{label.aside} is not a class that Ballast projects. Which is it most like?'
    )
    if not is_main:
        cause = f"{label}, which Ballast cannot match to a class. Which is it most like?"
    elif _vague(label):
        cause = f"{label}, which does not say what the holding is. Which class is it most like?"
    name = "kind" if is_main else ""
    answer = extract.ask("class", cause, HOLDINGS.labels, name, about, positions, str(label))
    if answer and likely and not answer_to({**extract.answers, "class": ""}, "class", about):
        answer = likely
    if answer and answer != class_of(label.text):
        note_class(extract, str(label), answer, positions)
    return answer
