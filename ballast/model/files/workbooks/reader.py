"""The values on each sheet of an xlsx, xls, xlsb or ods workbook."""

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
from ballast.model.files.workbooks.details import Details, Grid, Package
from ballast.model.files.workbooks.ods import ods_details
from ballast.model.files.workbooks.xls import xls_details
from ballast.model.files.workbooks.xlsb import xlsb_details
from ballast.model.files.workbooks.xlsx import xlsx_details

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ONLY_VALUES = (
    "Only the values of this workbook could be read. An error such as #N/A looks like a blank, and "
    'hidden rows and number formats are not seen. Save it from Excel as "Excel Workbook".'
)


class Worksheet(NamedTuple):
    name: str
    grid: Grid
    hidden: bool
    details: Details


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _XLS))


def read_workbook(
    content: bytes, place: str, progress: Progress, percents: bool
) -> list[Worksheet]:
    try:
        return list(_worksheets(content, place, progress, percents))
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


def _worksheets(
    content: bytes, place: str, progress: Progress, percents: bool
) -> Iterator[Worksheet]:
    if content.startswith(_ZIP):
        _check_archive(content, place)
    try:
        by_sheet = _details(content, percents, progress)
    except (Cancelled, MemoryError):
        raise
    except Exception:  # calamine is more lenient, so it alone decides whether a workbook is damaged
        by_sheet = {}
    # calamine ends the process if it cannot have the memory for a sheet, so the check comes first.
    limits.check_extents(place, {name: details.extent for name, details in by_sheet.items()})
    extents = {}
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for position, about in enumerate(workbook.sheets_metadata):
            progress.tick(position / len(workbook.sheet_names))
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name, load_merged_cells=False)
            if sheet.end:
                extents[about.name] = limits.Extent(sheet.end[0] + 1, sheet.end[1] + 1)
                limits.check_extents(place, extents)
            grid: Grid = sheet.to_python(skip_empty_area=False)
            details = by_sheet.get(about.name) or Details(warnings=[_ONLY_VALUES])
            details.correct(grid)
            yield Worksheet(about.name, grid, about.visible != SheetVisibleEnum.Visible, details)


def _check_archive(content: bytes, place: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.LARGEST_UNPACKED:
            largest = f"{limits.LARGEST_UNPACKED >> 20} MB"
            raise InputError(
                place,
                f"is too large to read: it is over {largest} when uncompressed. Save it as CSV",
            )
        if archive.testzip():  # also catches a size that the archive understates
            raise zipfile.BadZipFile


def _details(content: bytes, percents: bool, progress: Progress) -> dict[str, Details]:
    """By sheet."""
    if content.startswith(_XLS):
        return xls_details(content, percents)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return ods_details(archive, percents, progress)
        read = xlsb_details if "xl/workbook.bin" in archive.namelist() else xlsx_details
        return read(Package(archive), percents, progress)
