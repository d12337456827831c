"""A script: an xls, xlsb or ods workbook on standard input, and its sheets as JSON on the output.

calamine allocates a sheet's whole rectangle and aborts where it cannot, so a small file with two
far cells would end the process that reads it.
"""

import io
import json
import sys
from contextlib import suppress

MAX_CELLS = 20_000_000
_MAX_MEMORY_BYTES = 2 * 2**30

if __name__ == "__main__":
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    book, cell_count = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), 0
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            page = book.get_sheet_by_name(about.name)
            if (cell_count := cell_count + page.total_height * page.total_width) > MAX_CELLS:
                sys.exit(1)
            hidden, rows = about.visible != SheetVisibleEnum.Visible, page.to_python(False)
            print(json.dumps([about.name, hidden, rows, page.merged_cell_ranges], default=str))
