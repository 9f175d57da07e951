"""What stops VM-22's prescribed credit from being used, and what the results must say about it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.external.inputs import EXTERNAL
from ballast.model.assets.holdings import Holding, Security
from ballast.model.assets.prescribed_credit import (
    LONGEST_BASELINE_LIFE,
    LONGEST_LIFE,
    NO_CREDIT_RISK,
    NO_DESIGNATION,
    THRESHOLD_RATING,
    WORST_RATING,
)
from ballast.model.core.prose import listed, listed_names, named
from ballast.model.core.records import InputPath, folded
from ballast.model.core.units import counted, short_money
from ballast.model.study.checks import Problem, repeats
from ballast.model.study.naic.illustrative import illustrative_warning
from ballast.model.study.naic.inputs import TABLES, column_of, short_name
from ballast.model.study.naic.ratings import Scale, numbers_of
from ballast.model.study.naic.tables import date_warning, figures_of, tables_for
from ballast.model.study.study import Study

PATH: InputPath = ("vm22", "credit")
GUARDRAIL = {NO_CREDIT_RISK: 0.05, 3: 0.15, 6: 0.8}
"""Section 4.D.3.b: the share of each rating in the alternative strategy."""

_WHERE = "on Reserve ▸ Defaults and spreads"
_HOW = (
    f"Import the NAIC's file with Import tables… {_WHERE}, or with the flag --naic-tables. For a "
    "trial, use the illustrative tables there, or keep the study's own figures with "
    "--set vm22.credit.prescribed=no"
)


class _Rated(NamedTuple):
    """A holding or a purchase."""

    what: str
    rating: str
    number: int | None
    holding: Holding | None = None


def _held(study: Study) -> list[Holding]:
    today = study.company.valuation_date
    return [each for each in study.assets.holdings if each.par and not each.has_matured(today)]


def _numbers(study: Study) -> dict[str, int | None]:
    return numbers_of(study.vm22.credit, [rating.name for rating in study.assets.ratings])


def _rated(study: Study) -> Iterator[_Rated]:
    """A rating that the study lacks is left to the checks before any run."""
    inputs, numbers = study.vm22.credit, _numbers(study)
    scale = Scale(inputs.scale)
    own = {folded(row.holding_id): scale.of_holding(row) for row in inputs.holdings}
    for each in _held(study):
        number = own.get(folded(each.holding_id))
        what = f"holding {each.holding_id}" if each.holding_id else "a holding"
        if isinstance(each, Security) and folded(each.rating) in numbers:
            yield _Rated(what, each.rating, number or numbers[folded(each.rating)], each)
        elif each.kind == EXTERNAL and number and number != NO_DESIGNATION:
            yield _Rated(what, "", number, each)
    for segment in study.segments:
        whose = f" of {named(segment.name)}" * study.has_segments
        for bought in segment.strategy.all_purchases:
            is_rated = bought.kind in ASSET_CLASSES and ASSET_CLASSES[bought.kind].is_rated
            if bought.share and is_rated and (name := folded(bought.rating)) in numbers:
                yield _Rated(f"the reinvestment mix{whose}", bought.rating, numbers[name])


def _needed(study: Study, rated: list[_Rated]) -> dict[str, dict[int | None, str]]:
    """By table: each rating that is read from it, and the first thing to need that."""
    needs = [(x.number, x.what) for x in rated if x.number and x.number != NO_DESIGNATION]
    if any(x.holding and x.number and x.number != NO_DESIGNATION for x in rated):
        needs.append((THRESHOLD_RATING, "the net spread adjustment"))
    if any(not x.holding for x in rated):
        needs += [(number, "the reinvestment guardrail") for number in GUARDRAIL if number]
    needed: dict[str, dict[int | None, str]] = {}
    for number, what in needs:
        for name in tables_for(number):
            needed.setdefault(name, {}).setdefault(number, what)
    if on_sofr := next((x for x in _held(study) if vars(x).get("index") == "SOFR"), None):
        what = f"holding {on_sofr.holding_id}" if on_sofr.holding_id else "a holding"
        needed |= {name: {None: what} for name in ("table_j_current", "table_j_long_term")}
    return {name: needed[name] for name in TABLES if name in needed}


def credit_problems(study: Study) -> list[Problem]:
    repeated = repeats(study, (*PATH, "ratings"), "rating")
    if not study.vm22.credit.prescribed:
        return [*repeated, *_own_guardrail_problems(study)]
    rated = list(_rated(study))
    return [
        *_missing_tables(study, rated),
        *_rating_problems(study, rated),
        *repeated,
        *repeats(study, (*PATH, "holdings"), "holding_id"),
        *(each for name in TABLES for each in repeats(study, (*PATH, name, "rows"), "years")),
    ]


def _missing_tables(study: Study, rated: list[_Rated]) -> Iterator[Problem]:
    problems = []
    for name, needs in _needed(study, rated).items():
        rows = study.vm22.credit.tables[name].rows
        if lacking := [n for n in needs if not (figures_of(rows, n) if n else rows)]:
            first = lacking[0]
            who = f"Rating {first} is needed by" if first else "It is needed for SOFR by"
            numbers = listed([str(number) for number in sorted(filter(None, lacking))])
            lack = f"has no figures for rating {numbers}" if rows else "is missing"
            problems.append(((*PATH, name), f"the table {lack}. {who} {needs[first]}"))
    yield from ((path, f"{cause}. {_HOW}") for path, cause in problems[:1])
    yield from problems[1:]


def _rating_problems(study: Study, rated: list[_Rated]) -> Iterator[Problem]:
    inputs, causes = study.vm22.credit, dict[str, str]()
    for each in rated:
        if each.number is None:
            cause = (
                f'rating "{each.rating}", which {each.what} has, needs a PBR credit rating. Give it '
                f"one {_WHERE}, or say there that it has no credit risk or no NAIC designation"
            )
            causes.setdefault(folded(each.rating), cause)
        elif each.number == NO_DESIGNATION and not each.holding:
            cause = (
                f'rating "{each.rating}" has no NAIC designation, but {each.what} buys it. Only '
                "holdings may have none, since purchases earn a rating's prescribed spread"
            )
            causes.setdefault(folded(each.rating), cause)
    yield from (((*PATH, "ratings"), cause) for cause in causes.values())
    scale = Scale(inputs.scale)
    for position, row in enumerate(inputs.holdings):
        for column in scale.unreadable(row):
            cause = f'"{getattr(row, column)}" is not on the rating scale; use NR for not rated'
            yield (*PATH, "holdings", position, column), cause


def _own_guardrail_problems(study: Study) -> Iterator[Problem]:
    if any(not each.holding for each in _rated(study)):
        for number, name in ((3, "AA"), (6, "A")):
            if number not in _numbers(study).values():
                cause = (
                    f"the reinvestment guardrail buys bonds of PBR credit rating {number}, and none "
                    f"of the study's ratings has that number. Add {name} on Assets ▸ Ratings, or use "
                    "the prescribed tables"
                )
                yield (*PATH, "ratings"), cause


def credit_warnings(study: Study) -> list[str]:
    if not study.vm22.credit.prescribed:
        return [
            "Departure from VM-22: spreads and default costs are the study's own, on Assets ▸ "
            "Ratings, and not those that the NAIC prescribes."
        ]
    rated = list(_rated(study))
    return [*_table_warnings(study, rated), *_holding_warnings(study, rated)]


def _table_warnings(study: Study, rated: list[_Rated]) -> Iterator[str]:
    tables, today = study.vm22.credit.tables, study.company.valuation_date
    yield from filter(None, [illustrative_warning(study.vm22.credit)])
    for name, needs in _needed(study, rated).items():
        rows = tables[name].rows
        yield from filter(None, [date_warning(name, tables[name], today)])
        last = LONGEST_BASELINE_LIFE if name == "table_a" else LONGEST_LIFE
        for number in filter(None, needs):
            figures = figures_of(rows, number)
            is_flat = name in ("table_g", "table_i") and len(set(figures.values())) == 1
            if figures and not is_flat and not figures.keys() >= set(range(1, last + 1)):
                yield (
                    f"{short_name(name)} lacks some of the lives from 1 to {last} years for rating "
                    f"{number}. They are interpolated, or take the nearest that it has."
                )
                break
        column = column_of(WORST_RATING)
        if WORST_RATING in needs and all(getattr(row, column) is None for row in rows):
            yield f"{short_name(name)} has no rating 21, so rating 20's figures stand for it."


def _holding_warnings(study: Study, rated: list[_Rated]) -> Iterator[str]:
    rows = study.vm22.credit.holdings
    if capped := [x.holding for x in rated if x.holding and x.number == NO_DESIGNATION]:
        given = {folded(row.holding_id) for row in rows if row.treasury_at_purchase is not None}
        guessed = sum(folded(each.holding_id) not in given for each in capped)
        yield (
            f"Holdings with no NAIC designation: {_described(capped)}. Their net yield is capped at "
            "104% of the Treasury yield at purchase, plus 25 bp."
            + f" For {guessed:,} of them that yield is not given, so the valuation date's is used."
            * bool(guessed)
        )
    costed = {each.holding.holding_id for each in rated if each.holding and not each.rating}
    if external := [x for x in _held(study) if x.kind == EXTERNAL and x.holding_id not in costed]:
        yield (
            "Departure from VM-22: external holdings with no rating of their own bear only the "
            f"losses in their imported cash flows: {_described(external)}. Rate them {_WHERE}."
        )
    held = {folded(each.holding_id) for each in study.assets.holdings}
    if strays := [row.holding_id for row in rows if folded(row.holding_id) not in held]:
        yield (
            f"Own ratings are given for {counted(len(strays), 'holding')} that the study does not "
            f"have: {listed_names(strays, 3)}."
        )


def _described(holdings: Sequence[Holding]) -> str:
    book = short_money(sum(each.stated_book_value for each in holdings))
    first = f" (the first is {holdings[0].holding_id})" * bool(holdings[0].holding_id)
    return f"{len(holdings):,}, with book value of {book}{first}"
