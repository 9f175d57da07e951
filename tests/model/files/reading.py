from ballast.model.files.questions import NO_ANSWERS, BadRows
from ballast.model.files.sheets import read_sheets
from ballast.model.files.table import find_table


def read_table(source, answers=NO_ANSWERS, recognises=None):
    """The table in a file, refused if it has bad rows."""
    table = find_table(str(source), read_sheets(source), answers, recognises)
    if table.problems:
        raise BadRows(table.place, table.problems)
    return table
