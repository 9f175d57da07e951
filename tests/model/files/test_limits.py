"""Past a stated limit the refusal comes at once, in a process with little memory and time."""

import io
import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import odfdo
import openpyxl
import pytest

from ballast.model.study import storage
from tests.model.companies import klein

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import json, os, resource, sys
from pathlib import Path
from ballast.model.core.errors import InputError
from tests.model.files.reading import read_table
from ballast.model.study import storage

storage.load("klein-1993")
memory = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + 2**29
for path in map(Path, sys.argv[1:]):
    if not (child := os.fork()):
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        try:
            (storage.load if path.suffix == ".ballast" else read_table)(path)
        except InputError as error:
            print(json.dumps([path.name, str(error)]), flush=True)
        os._exit(0)
    if os.waitpid(child, 0)[1]:
        print(json.dumps([path.name, "was stopped by a cap"]), flush=True)
"""


def hollow(size):
    def write(path):
        with path.open("wb") as stream:
            stream.truncate(size)

    return write


def text(make):
    return lambda path: path.write_text(make())


def zipped(parts):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts().items():
                archive.writestr(name, content)

    return write


def xlsx(rows, sheets=1, prefix=""):
    def parts():
        book, content = openpyxl.Workbook(), io.BytesIO()
        for _ in range(sheets - 1):
            book.create_sheet()
        book.save(content)
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        xml = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
        if prefix:
            xml = xml.replace("<", "<x:").replace("<x:/", "</x:").replace("xmlns", "xmlns:x")
        with zipfile.ZipFile(content) as old:
            return {n: xml if "worksheets/" in n else old.read(n) for n in old.namelist()}

    return zipped(parts)


def cell(column, row, before=""):
    return f'<row r="{row}"><c {before}r="{column}{row}"><v>1</v></c></row>'


def far_ods(path):
    table, last = odfdo.Table("P&L"), odfdo.Row()
    last.extend_cells([odfdo.Cell(repeated=89), odfdo.Cell(1)])
    table.extend_rows([odfdo.Row(1, repeated=999_999), last])
    document = odfdo.Document("spreadsheet")
    document.body.clear()
    document.body.append(table)
    document.save(path)


def far_xlsb():
    """The fewest records of [MS-XLSB] that put numbers in A1 and XFD1048576."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + (
            bytes([len(body)]) + body
        )

    def string(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def number(row, column):
        return record(0, struct.pack("<I", row)) + record(5, struct.pack("<IId", column, 0, 1))

    listed = record(156, struct.pack("<II", 0, 1) + string("rId1") + string("Far"))
    dimensions = record(148, struct.pack("<4I", 0, 1048575, 0, 16383))
    cells = record(145) + number(0, 0) + number(1048575, 16383) + record(146)
    return {
        "xl/workbook.bin": listed + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/worksheet" '
        'Target="worksheets/sheet1.bin"/></Relationships>',
        "xl/worksheets/sheet1.bin": dimensions + cells,
    }


def swollen(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(501):
            part.write(bytes(2**20))


def study(part, field, value):
    def make():
        data = json.loads(storage.to_text(klein()))
        (data[part] if part else data)[field] = value()
        return json.dumps(data)

    return text(make)


CORNERS = cell("A", 1) + cell("XFD", 1048576)
FAR = "reaches row 1,048,576 and column 16,384"
FILES = {
    "large.csv": (hollow(200 * 2**20 + 1), "over the size limit for a table (200 MB)"),
    "long.csv": (text(lambda: "1\n" * 20_000_000), "more rows than Ballast can read (2,000,000)"),
    "full.csv": (text(lambda: ("1," * 99 + "1\n") * 310_000), "more cells than Ballast can read"),
    "spaced.txt": (text(lambda: ("1 " * 99 + "1\n") * 310_000), "more cells than Ballast can read"),
    "wide.csv": (text(lambda: ("1," * 20_000 + "\n") * 3), "row 1: has more columns"),
    "ragged.csv": (text(lambda: "a," * 9999 + "a\n" + "1,2\n" * 50_000), "has 10,000 columns"),
    "swollen.xlsx": (swollen, "over 500 MB when uncompressed"),
    "far.xlsx": (xlsx(CORNERS), FAR),
    "prefixed.xlsx": (xlsx(CORNERS, prefix="x"), FAR),
    "type first.xlsx": (xlsx(cell("A", 1) + cell("XFD", 1048576, 't="n" ')), FAR),
    "out of order.xlsx": (xlsx(cell("XFD", 1048576) + cell("A", 1)), FAR),
    "many sheets.xlsx": (xlsx(cell("A", 1) + cell("Z", 1_000_000), 9), "spans more cells"),
    "far.ods": (far_ods, 'sheet "P&L": reaches row 1,000,000 and column 90'),
    "far.xlsb": (zipped(far_xlsb), "spans more cells"),
    "large.ballast": (hollow(2**30 + 1), "over the size limit for a study file (1,024 MB)"),
    "deep.ballast": (text(lambda: '{"a":' * 1_000_000), "is not a Ballast study"),
    "rows.ballast": (
        study("company", "policies", lambda: [0] * 2_000_001),
        "Policies: is longer than the limit of 2,000,000",
    ),
    "bad rows.ballast": (
        study("assets", "holdings", lambda: [0] * 2_000_000),
        "Holdings, row 1: must be",
    ),
    "scenarios.ballast": (study("run", "scenarios", lambda: 20_000_001), "at most 20,000,000"),
    "long formula.ballast": (
        study("behaviour", "lapse", lambda: "0+" * 5_000_000 + "0"),
        "longer than 4,000 characters",
    ),
    "deep formula.ballast": (
        study("behaviour", "lapse", lambda: "ABS(" * 65 + "0" + ")" * 65),
        "nested more than 64 deep",
    ),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (write, _) in FILES.items():
        write(folder / name)
    command = [sys.executable, "-c", CAPPED, *folder.iterdir()]
    root = Path(storage.__file__).parents[3]
    done = subprocess.run(command, cwd=root, capture_output=True, check=True, timeout=900)
    for file in folder.iterdir():
        file.unlink()
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused_by_name(messages, name):
    assert FILES[name][1] in messages[name]
    assert name in messages[name]


def test_a_formula_at_its_limits_is_accepted():
    for formula in ("ABS(" * 64 + "0" + ")" * 64, "0+" * 1999 + "00"):
        assert klein(behaviour__lapse=formula).behaviour.lapse == formula
