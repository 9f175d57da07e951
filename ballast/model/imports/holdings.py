"""Lists of holdings: what is the same for every class."""

import math
import re
from collections.abc import Mapping

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH, CASH_IMPORT_RULES
from ballast.model.assets.holdings import HOLDINGS, Holding, Security
from ballast.model.assets.importing import CLASS_AS_WRITTEN, SECURITY_RULES
from ballast.model.assets.spellings import plain_words
from ballast.model.core.records import folded
from ballast.model.core.units import Unit, parse_tenor, spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import Extract, ImportRules, Missing, Topic
from ballast.model.files.fields import Field, Vocabulary, says, squeezed
from ballast.model.files.numbers import number_in
from ballast.model.files.table import Column, text_of
from ballast.model.imports.kinds import RulesByKind
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.study.study import Study

_FIELDS = (
    Field("holding_id", "Holding", "text",
          "cusip,cusip id,cusip no,cusip number,cusip identification,isin,security id,sec id,bond id,"
          "asset id,identifier,id,security,"
          "security name,name,bond,asset,description,security description,issuer"),
    Field("kind", "Class", "text",
          "asset class,asset type,security type,sec type,instrument type,bond type,type,category"),
    Field("par", "Par", "money",
          "current par,current face,current face value,current par value,par value,par amount,"
          "outstanding par,par outstanding,outstanding,current balance,face value,face amount,face,"
          "principal,nominal,nominal value,notional,balance"),
    Field("segment", "Segment", "text", "segment name,asset segment,portfolio,portfolio name"),
)  # fmt: skip
_TOPICS = {
    "class": Topic(HOLDINGS.labels, "the class of holdings whose class is not known"),
    "segment": Topic(
        "NAME", "in a study with several, the segment of holdings that name none of them"
    ),
}
_UNUSED_COLUMNS = {
    r"accrued|dirty|day ?count": "values are taken as clean, and interest accrues 30/360",
    r"quantity|units|shares": "par is taken as the whole holding's",
}
_NOT_PROJECTED = (
    r"\b(cmo|cmbs|abs|clo|commercial mortgage|float\w*|frn|tips|convertible|preferred)",
    r"\b(collaterali[sz]ed|remic|asset backed|[ip]o|(interest|principal) only|tranche)\b",
    r"\b(variable|adjustable|arms?|inflation|linked|loans?|etfs?|(bond|mutual) funds?)\b",
    r"\b(home|private) equity|\bequity (linked|index\w*|options?|tranche)",
)
"""Assets that behave like none of the classes, so that the user must choose one."""
_RANK_OF_NOT_PROJECTED = 10  # a class that takes over one of these words gives it a lower rank


def _rules() -> dict[str, ImportRules]:
    rules = {CASH: CASH_IMPORT_RULES}
    for name, each in ASSET_CLASSES.items():
        usual = SECURITY_RULES if issubclass(each.record, Security) else ImportRules()
        rules[name] = each.import_rules or usual
    return rules


def holdings_target(study: Study | None) -> ImportTarget:
    rules = RulesByKind(HOLDINGS, _FIELDS, _rules())
    has_segments = bool(study and study.has_segments)

    def complete(extract: Extract) -> None:
        extract.assumptions = study.assets if study else None
        _classes(extract)
        rules.apply(extract)
        if study and has_segments:
            _segments(extract, study)
        if study:
            _note_what_stays(extract, study)

    rows = rules.template_rows
    if study and has_segments:
        rows = [{**row, "segment": study.segments[0].name} for row in rows]
    return ImportTarget(
        name="holdings",
        record=Holding,
        vocabulary=rules.vocabulary(has_segments),
        complete=complete,
        totals=lambda extract: _totals(extract, rules.amounts),
        with_rows=lambda study, rows: revised(study, assets=revised(study.assets, holdings=rows)),
        topics=_TOPICS | rules.topics,
        unused_columns=rules.unused_columns | _UNUSED_COLUMNS,
        template_rows=rows,
        field_by_content=_field_by_content,
        sizes=rules.amounts,
        subtotals=("kind", "rating"),
    )


def _field_by_content(column: Column, name: str, vocabulary: Vocabulary) -> str:
    """In some systems "tenor" is the time between coupons, and "maturity" is a number of years."""
    texts = {text_of(cell) for cell in column.cells[:1000]} - {""}
    if name == "term" and says(column.heading, "^tenor$"):
        dated = any((vocabulary.match(h) or "-")[0] == "maturity" for h in column.table.headings)
        if dated and {parse_tenor(text) for text in texts} <= {1, 3, 6, 12}:
            return "frequency"
    years = (parse_tenor(text) or 0 <= (number_in(text, "point") or -1) <= 100 for text in texts)
    return "remaining_term" if name == "maturity" and texts and all(years) else name


def class_of(text: str) -> str | None:
    """The class that a file's words name. None if the user must choose."""
    for kind, label in HOLDINGS.labels.items():
        if squeezed(text) in (squeezed(kind), squeezed(label)):
            return kind
    spellings: list[tuple[int, str, str | None]] = [
        (_RANK_OF_NOT_PROJECTED, pattern, None) for pattern in _NOT_PROJECTED
    ]
    for kind, rules in _rules().items():
        spellings += [(rank, pattern, kind) for pattern, rank in rules.spellings.items()]
    spellings.sort(key=lambda spelling: spelling[0])
    words = plain_words(text)
    return next((kind for _, pattern, kind in spellings if re.search(pattern, words)), None)


def _classes(extract: Extract) -> None:
    if not extract.has("kind"):
        label = HOLDINGS.labels[HOLDINGS.default].lower()
        message = f"Without a class, every holding is taken as a {label}."
        extract.missing.append(Missing("kind", message))
        return
    given = extract.values[CLASS_AS_WRITTEN] = extract.values["kind"]
    kinds = {}
    for text in dict.fromkeys(given):
        cause = f'"{text or ""}" is not a class that Ballast projects. Which is it most like?'
        kinds[text] = class_of(text or "") or extract.ask(
            "class", cause, HOLDINGS.labels, "kind", text or "blank", [given.index(text)]
        )
    extract.values["kind"] = [kinds[text] for text in given]


def _segments(extract: Extract, study: Study) -> None:
    choices = {segment.name: segment.name for segment in study.segments}
    known = {folded(name): name for name in choices}
    given, names = extract.get("segment"), {}
    for text in dict.fromkeys(given):
        names[text] = known.get(folded(text or ""))
        if names[text]:
            continue
        if text:
            about, which = text, f'Holdings of "{text}"'
            cause = f'the study has no segment "{text}". Which segment are these holdings in?'
        elif extract.has("segment"):
            about, which = "blank", "Holdings that name no segment"
            cause = "no segment is named. Which segment are such holdings in?"
        else:
            about, which = "", "All the holdings"
            cause = "no column names the holdings' segments. Which segment are they all in?"
        row = [given.index(text)] if about else []
        names[text] = extract.ask("segment", cause, choices, "segment", about, row)
        if names[text]:
            extract.notes.append(f'{which} are put in segment "{names[text]}".')
    extract.values["segment"] = [names[text] for text in given]
    if all(names.values()):
        extract.notes += [
            f'The file has no holdings of segment "{name}".'
            for name in choices
            if name not in names.values()
        ]


def _note_what_stays(extract: Extract, study: Study) -> None:
    """The study keeps some amounts that were set for the holdings that these replace."""
    if scaled := study.assets.initial_assets:
        extract.notes.append(
            f"The study scales its holdings to initial assets of {spell(scaled, Unit.MONEY)}."
        )
    for segment in study.segments:
        if segment.initial_assets and study.has_segments:
            amount = spell(segment.initial_assets, Unit.MONEY)
            extract.notes.append(
                f'Segment "{segment.name}" scales its holdings to initial assets of {amount}.'
            )
    if study.accounting.imr and (opening := sum(each.opening_imr for each in study.segments)):
        place = "on Strategy" if study.has_segments else "under Company > Accounting"
        extract.notes.append(
            "The study keeps its opening interest maintenance reserve of "
            f"{spell(opening, Unit.MONEY)}, {place}."
        )


def _totals(extract: Extract, labels: Mapping[str, str]) -> list[ControlTotal]:
    return [
        ControlTotal(
            label + (" where given" if None in extract.values[name] else ""),
            math.fsum(amount or 0 for amount in extract.values[name]),
            money=True,
        )
        for name, label in labels.items()
        if extract.has(name)
    ]
