"""The values on each sheet of an xlsx, xls, xlsb or ods workbook."""

import contextlib
import io
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.files import limits
from ballast.model.files.workbooks.details import Details, Grid, Texts
from ballast.model.files.workbooks.ods import OdsDetails
from ballast.model.files.workbooks.xls import XlsDetails

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Worksheet(NamedTuple):
    name: str
    grid: Grid
    hidden: bool


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _XLS))


def read_workbook(content: bytes, place: str, progress: Progress) -> list[Worksheet]:
    try:
        return list(_worksheets(content, place, progress))
    except PasswordError:
        raise InputError(place, "is protected by a password. Save a copy without one") from None
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine reports some damage as a panic, which is no Exception
        if isinstance(error, CalamineError) and "Cell limit" in str(error):
            raise InputError(place, limits.TOO_MANY_CELLS) from None
        cause = (
            "is damaged or cut off, or is not an xlsx, xls or ods workbook. If Excel opens it, save "
            'it from there as "Excel Workbook"'
        )
        raise InputError(place, cause) from None


def _worksheets(content: bytes, place: str, progress: Progress) -> Iterator[Worksheet]:
    details = _details(content, place, progress)
    # calamine ends the process if it cannot have the memory for a sheet, so the check comes first.
    limits.check_extents(place, details.extents())
    extents = {}
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for position, about in enumerate(workbook.sheets_metadata):
            progress.tick(position / len(workbook.sheet_names))
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.end:
                extents[about.name] = limits.Extent(sheet.end[0] + 1, sheet.end[1] + 1)
                limits.check_extents(place, extents)
            grid: Grid = sheet.to_python(skip_empty_area=False)
            _overwrite(grid, details.texts(about.name, grid))
            yield Worksheet(about.name, grid, about.visible != SheetVisibleEnum.Visible)


def _details(content: bytes, place: str, progress: Progress) -> Details:
    """For the workbook's format. Refuses one that is too large once unpacked."""
    if content.startswith(_XLS):
        return XlsDetails(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.LARGEST_UNPACKED:
            largest = f"{limits.LARGEST_UNPACKED >> 20} MB"
            raise InputError(place, f"unpacks to more than a workbook may ({largest}); use CSV")
        if archive.testzip():  # also catches a size that the archive understates
            raise zipfile.BadZipFile
        names = archive.namelist()
    if "content.xml" in names:
        return OdsDetails(content, progress)
    from ballast.model.files.workbooks.xlsx import (
        XlsxDetails,  # slow to import, and a run needs none
    )

    # openpyxl reads neither xlsb nor Strict Open XML, and rejects some styles that Excel accepts.
    # So calamine alone decides whether a workbook is damaged.
    with contextlib.suppress(Exception):
        if (details := XlsxDetails(content, progress)).has_sheets:
            return details
    return Details()


def _overwrite(grid: Grid, texts: Texts) -> None:
    for (row, column), text in texts.items():
        if row < len(grid):
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
