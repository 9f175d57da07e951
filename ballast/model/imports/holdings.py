"""Lists of holdings: what is the same for every class."""

import math
from collections.abc import Mapping

from ballast.model.assets.derivatives.importing import columns_of_other_rows
from ballast.model.assets.holdings import HOLDINGS, Holding
from ballast.model.assets.implied_spreads import warnings_for
from ballast.model.core.records import folded
from ballast.model.core.units import Unit, parse_tenor, spell
from ballast.model.core.validating import revised
from ballast.model.files.extract import LEAVE_OUT, Extract, Topic, positions_of
from ballast.model.files.fields import Field, Vocabulary, says
from ballast.model.files.numbers import number_in
from ballast.model.files.table import Column, text_of
from ballast.model.imports.class_labels import rules_by_class
from ballast.model.imports.holding_classes import settle_classes
from ballast.model.imports.kinds import RulesByKind
from ballast.model.imports.stray_columns import pass_over_stray_cells
from ballast.model.imports.target import ControlTotal, ImportTarget
from ballast.model.study.study import Study

_FIELDS = (
    Field("holding_id", "Holding", "text",
          "cusip,cusip id,cusip no,cusip number,cusip identification,isin,security id,sec id,bond id,"
          "asset id,identifier,id,security,"
          "security name,name,bond,asset,description,security description,issuer,"
          "id cusip,issuer cusip"),
    Field("kind", "Class", "text",
          "asset class,asset type,security type,sec type,instrument type,bond type,type,category,"
          "asset cat"),
    Field("par", "Par", "money",
          "current par,current face,current face value,current par value,par value,par amount,"
          "outstanding par,par outstanding,outstanding,current balance,face value,face amount,face,"
          "principal,nominal,nominal value,notional,balance,principal amount,shares par,"
          "shares par value,par shares,current units,base current units"),
    Field("segment", "Segment", "text", "segment name,asset segment,portfolio,portfolio name"),
)  # fmt: skip
_TOPICS = {
    "segment": Topic(
        "NAME", "in a study with several, the segment of holdings that name none of them"
    ),
}
_UNUSED_COLUMNS = {
    r"day ?count": "interest accrues 30/360",
    r"quantity|units|shares": "par is taken as the whole holding's",
}


def _class_topic() -> Topic:
    return Topic(HOLDINGS.labels | LEAVE_OUT, "the class of holdings that Ballast does not project")


def holdings_target(study: Study | None) -> ImportTarget:
    rules = RulesByKind(HOLDINGS, _FIELDS, rules_by_class())
    has_segments = bool(study and study.has_segments)

    def complete(extract: Extract) -> None:
        extract.assumptions = study.assets if study else None
        settle_classes(extract)
        extract.drop_left_out()
        if not extract.numbers:
            return
        columns_of_other_rows(extract)
        pass_over_stray_cells(extract, rules.columns_of)
        rules.apply(extract)
        extract.drop_left_out()
        if study and has_segments:
            _segments(extract, study)
        if study:
            _note_what_stays(extract, study)
        if study and not extract.questions:  # a note, since each run warns afresh on its own curve
            today = study.company.valuation_date
            extract.notes += warnings_for(extract.get, study.assets, study.curve, today)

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
        topics={"class": _class_topic(), **_TOPICS, **rules.topics},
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


def _segments(extract: Extract, study: Study) -> None:
    choices = {segment.name: segment.name for segment in study.segments}
    known = {folded(name): name for name in choices}
    given, names = extract.get("segment"), {}
    for text, positions in positions_of(given).items():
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
        rows = positions if about else []
        names[text] = extract.ask("segment", cause, choices, "segment", about, rows)
        if names[text]:
            extract.approximate(f'{which} are put in segment "{names[text]}".', positions)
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
    elif study.assets.match_reserves:
        extract.notes.append("The study scales its holdings to the reserve plus IMR and AVR.")
    for segment in study.segments:
        if segment.initial_assets and study.has_segments:
            amount = spell(segment.initial_assets, Unit.MONEY)
            extract.notes.append(
                f'Segment "{segment.name}" scales its holdings to initial assets of {amount}.'
            )
    place = "on Strategy" if study.has_segments else "under Company > Accounting"
    imr = sum(each.opening_imr for each in study.segments) if study.accounting.imr else 0
    avr = sum(each.opening_avr for each in study.segments)
    reserves = {"opening interest maintenance": imr, "allocated asset valuation": avr}
    extract.notes += [
        f"The study keeps its {name} reserve of {spell(amount, Unit.MONEY)}, {place}."
        for name, amount in reserves.items()
        if amount
    ]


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
