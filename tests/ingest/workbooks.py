"""Small .xls and .ods workbooks, written from their specifications.

A cell is text, a number, None, or one of the marks below.
"""

import io
import struct
import zipfile

DIVISION_ERROR, FORMULA_ERROR, NOT_AVAILABLE = "#DIV/0!", "#REF!", "#N/A"


def xls(tabs, hidden=()):
    """BIFF8 records in a compound file of version 3."""
    bodies = [_worksheet(rows) for rows in tabs.values()]
    offset = 20 + sum(12 + 2 * len(title) for title in tabs) + 4
    stream = _start(0x0005)
    for title, body in zip(tabs, bodies, strict=True):
        entry = struct.pack("<IBBBB", offset, title in hidden, 0, len(title), 1)
        stream += _record(0x0085, entry + title.encode("utf-16-le"))
        offset += len(body)
    return _compound_file(stream + _record(0x000A) + b"".join(bodies))


def _record(kind, data=b""):
    return struct.pack("<HH", kind, len(data)) + data


def _start(kind):
    return _record(0x0809, struct.pack("<HH12x", 0x0600, kind))


def _worksheet(rows):
    body = _start(0x0010)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            place = struct.pack("<HHH", r, c, 0)
            if cell in (DIVISION_ERROR, NOT_AVAILABLE):
                body += _record(0x0205, place + bytes([7 if cell == DIVISION_ERROR else 42, 1]))
            elif cell == FORMULA_ERROR:
                result = b"\x02\0\x17\0\0\0\xff\xff"
                body += _record(0x0006, place + result + bytes(6) + b"\x02\0\x1c\x17")
            elif isinstance(cell, str):
                text = struct.pack("<HB", len(cell), 1) + cell.encode("utf-16-le")
                body += _record(0x0204, place + text)
            elif cell is not None:
                body += _record(0x0203, place + struct.pack("<d", cell))
    return body + _record(0x000A)


def _compound_file(stream):
    """Sector 0 is the allocation table, 1 the directory, and the stream follows."""
    stream = stream.ljust(max(4096, -(-len(stream) // 512) * 512), b"\0")
    end, free = -2, -1
    chain = [-3, end, *range(3, len(stream) // 512 + 2), end]
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x9i109i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108
    )

    def entry(name, kind, child, start, size):
        fields = name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child
        return struct.pack("<64sHBBiii36xiQ", *fields, start, size)

    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, len(stream))
    table = struct.pack("<128i", *chain, *[free] * (128 - len(chain)))
    return header + table + directory.ljust(512, b"\0") + stream


def ods(tabs, hidden=()):
    """Text that ends in % is stored as a percentage, and text that starts with = as a formula."""
    tables = ""
    for title, rows in tabs.items():
        style = ' table:style-name="hidden"' * (title in hidden)
        lines = (f"<table:table-row>{''.join(map(_cell, row))}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{title}"{style}>{"".join(lines)}</table:table>'
    content = (
        '<office:document-content><office:automatic-styles><style:style style:name="hidden">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def _cell(cell):
    if cell is None:
        return "<table:table-cell/>"
    if not isinstance(cell, str):
        attributes = f'office:value-type="float" office:value="{cell}"'
    elif cell.startswith("="):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    elif cell.startswith("#"):
        attributes = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
        attributes += ' calcext:value-type="error"'
    elif cell.endswith("%"):
        attributes = f'office:value-type="percentage" office:value="{float(cell[:-1]) / 100}"'
    else:
        attributes = 'office:value-type="string"'
    return f"<table:table-cell {attributes}><text:p>{cell}</text:p></table:table-cell>"


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
