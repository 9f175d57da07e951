"""Makes one table of a sheet that has headings in two rows, several blocks, or its ages across."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ballast.model.files.cells import padded
from ballast.model.files.sheets import Cell, Row, Sheet
from ballast.model.files.table import LONGEST_VALUE, is_value, text_of
from ballast.model.imports.mortality.headings import VOCABULARY, sex_named
from ballast.model.liabilities.spellings import sex_of

_AGES = {"age", "attained_age"}
_MOST_ROWS = 2000  # a longer table is a list, which has one row of headings


@dataclass(frozen=True)
class _Block:
    headings: list[str]
    rows: Sequence[Row]
    """Each as long as `headings`, unless it has stray cells."""
    sex: str | None = None


def as_one_table(sheet: Sheet) -> Sheet:
    """A layout that is not understood whole is left as it is, for its rows to be refused."""
    if len(sheet.rows) > _MOST_ROWS:
        return sheet
    sheet = _with_ages_down(sheet)
    rows = list(sheet.rows)
    heads = [k for k in range(len(rows) - 1) if _headings_at(rows, k)]
    heads = [k for k in heads if k + 1 not in heads]
    if not heads:
        return sheet
    blocks = _one_above_another(rows, heads)
    if len(blocks) == 1 and heads[0]:
        blocks = _side_by_side(blocks[0], rows[heads[0] - 1][1]) or blocks
    # In one cell, a title such as "Sex: Male" cannot be taken for the headings.
    titles = [(number, [_line(cells)]) for number, cells in rows[: heads[0]]]
    if not (whole := _joined(blocks)):
        return replace(sheet, rows=[*titles, *rows[heads[0] :]])
    return replace(sheet, rows=[*titles, (rows[heads[0]][0], whole.headings), *whole.rows])


def _field(cell: Cell) -> str:
    text = text_of(cell)
    match = VOCABULARY.match(text) if 0 < len(text) <= LONGEST_VALUE else None
    return match[0] if match else ""


def _is_rate(field: str) -> bool:
    return field in ("rate", "male", "female", "ultimate") or field.startswith("year_")


def _line(cells: Sequence[Cell]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "")


def _fitted(cells: Sequence[Cell], width: int) -> list[Cell]:
    """Stray cells are kept, so that their row is refused."""
    return [*padded(cells, width), *(cell for cell in cells[width:] if cell != "")]


def _with_ages_down(sheet: Sheet) -> Sheet:
    """From a row of ages above a row of rates for each sex."""
    for k, ((_, cells), (_, below)) in enumerate(itertools.pairwise(sheet.rows[:100])):
        ages = [cell for cell in cells[1:] if cell != ""]
        across = len(ages) > 1 and all(map(is_value, ages)) and _field(cells[0]) in _AGES
        if across and not is_value(below[0]) and _field(below[0]) in ("rate", "male", "female"):
            titles = [(0, [_line(its)]) for _, its in sheet.rows[:k]]
            return replace(sheet, rows=[*titles, *sheet.transposed(k).rows])
    return sheet


def _headings_at(rows: list[Row], k: int) -> list[str] | None:
    """Those of an age and of rates. A blank takes the heading of ages that is above it."""
    cells, above = rows[k][1], rows[k - 1][1] if k else ()
    if is_value(cells[0]) or not any(_is_rate(_field(cell)) for cell in cells):
        return None
    headings = [
        text_of(upper if cell == "" and _field(upper) in _AGES else cell)
        for cell, upper in zip(cells, padded(above, len(cells)), strict=True)
    ]
    while not headings[-1]:
        headings.pop()
    fields = list(map(_field, headings))
    return headings if _AGES & {*fields} and any(map(_is_rate, fields)) else None


def _one_above_another(rows: list[Row], heads: list[int]) -> list[_Block]:
    """Each is of the sex last named in a title. The lines between blocks are left out."""
    blocks, sex, titles = [], None, rows[: heads[0]]
    for head, following in zip(heads, [*heads[1:], None], strict=True):
        sex = sex_in_titles(titles) or sex
        headings, body = _headings_at(rows, head) or [], rows[head + 1 : following]
        end = len(body)
        if following:
            age = next(k for k, heading in enumerate(headings) if _field(heading) in _AGES)
            while end and not _is_data(body[end - 1][1], age):
                end -= 1
        data = [(number, _fitted(cells, len(headings))) for number, cells in body[:end]]
        blocks.append(_Block(headings, data, sex))
        titles = body[end:]
    return blocks


def _is_data(cells: Sequence[Cell], age: int) -> bool:
    starts_with_digit = text_of(padded(cells, age + 1)[age])[:1].isdigit()
    return starts_with_digit and any(map(is_value, [*cells[:age], *cells[age + 1 :]]))


def sex_in_titles(titles: Sequence[Row]) -> str | None:
    """The last to be named. The SOA's comments and references speak of other tables too."""
    lines = [_line(cells) for _, cells in reversed(titles)]
    named = (sex_named(x) for x in lines if not x.startswith(("Comments", "Table Reference")))
    return next(filter(None, named), None)


def _side_by_side(block: _Block, above: Sequence[Cell]) -> list[_Block]:
    """A sex that is named above the headings holds for each column up to the next one named."""
    width = len(block.headings)
    named = [sex_of(text) or sex_named(text) for text in map(text_of, padded(above, width))]
    sexes = [next(filter(None, named[k::-1]), None) for k in range(width)]
    if not {"M", "F"} <= {*sexes} or any(cells[width:] for _, cells in block.rows):
        return []
    if any(_is_rate(_field(block.headings[k])) for k in range(width) if not sexes[k]):
        return []
    blocks = []
    for sex in ("M", "F"):
        columns = [k for k in range(width) if sexes[k] in (sex, None) and block.headings[k]]
        own = [k for k in columns if sexes[k]]
        # A row that is blank for both is kept once, to be refused or set apart as a note.
        others = [k for k in range(width) if sexes[k] not in (sex, None)]
        rows = [
            (number, [cells[k] for k in columns])
            for number, cells in block.rows
            if any(cells[k] != "" for k in own)
            or (sex == "M" and all(cells[k] == "" for k in others))
        ]
        blocks.append(_Block([block.headings[k] for k in columns], rows, sex))
    return blocks if _joined(blocks) else []


def _joined(blocks: list[_Block]) -> _Block | None:
    by_sex = [_one_sex(list(its)) for _, its in itertools.groupby(blocks, lambda each: each.sex)]
    if len(by_sex) == 1:
        return by_sex[0]
    if len(by_sex) > 2 or not by_sex[0] or not by_sex[1] or not by_sex[0].sex:
        return None
    first, second = by_sex[0], by_sex[1]
    fields, width = list(map(_field, first.headings)), len(first.headings)
    if fields != list(map(_field, second.headings)) or {"sex", "male", "female"} & {*fields}:
        return None
    rows: list[Row] = [
        (number, [*cells[:width], *_sex_cell(cells, each.sex), *cells[width:]])
        for each in (first, second)
        for number, cells in each.rows
    ]
    return _Block([*first.headings, "Sex"], rows)


def _sex_cell(cells: Sequence[Cell], sex: str | None) -> list[Cell]:
    """A footnote has none."""
    return [sex if sex and any(map(is_value, cells)) else ""]


def _one_sex(blocks: list[_Block]) -> _Block | None:
    """The SOA exports a select grid, some lines about the next table, then the ultimate rates."""
    if len(blocks) == 1:
        return blocks[0]
    select, ultimate = blocks[0], blocks[-1]
    years = [_field(heading) for heading in select.headings[1:]]
    is_grid = len(years) > 1 and all(field.startswith("year_") for field in years)
    if len(blocks) > 2 or not is_grid or len(ultimate.headings) != 2:
        return None
    blanks = [""] * len(years)
    # A grid that is by attained age has its column of ages already.
    more = (
        ["Ultimate"]
        if _field(select.headings[0]) == "attained_age"
        else ["Attained age", "Ultimate"]
    )
    rows = [
        (number, [cells[0], *blanks, *cells[2 - len(more) :]] if is_value(cells[0]) else cells)
        for number, cells in ultimate.rows
    ]
    width = len(select.headings)
    grid = [(n, [*cells[:width], *[""] * len(more), *cells[width:]]) for n, cells in select.rows]
    return _Block([*select.headings, *more], [*grid, *rows], select.sex)
