"""The table of formats. A file's format is told by its content, never by its name alone."""

import re
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple
from zipfile import ZipFile

from ropedata.errors import InputError
from ropedata.readers.document import Document, Request, Table
from ropedata.readers.formats.text.file import HEAD_BYTES, TextFile, decode
from ropedata.readers.notes import Notes, refusing_damage
from ropedata.readers.values.joined_columns import with_joined_columns


class Format(NamedTuple):
    """`signature` matches the file's beginning; a zip archive must also have the `member`.

    `reader` is "module.function" in this package, imported when first needed.
    """

    name: str
    signature: str
    reader: str
    member: str | None = None


BINARY_FORMATS = (
    Format("xlsx", "PK\x03\x04", "workbook.sheets.read_workbook", member="xl/workbook.xml"),
    Format("ods", "PK\x03\x04", "workbook.sheets.read_workbook", member="content.xml"),
    Format("xls", "\xd0\xcf\x11\xe0", "workbook.sheets.read_workbook"),
    Format("parquet", "PAR1[\x00-\x1f]", "parquet.read_parquet"),
    Format("tdms", "TDSm", "tdms.channels.read_tdms"),
    Format("mdf", r"(MDF     |UnFinMF )\d", "mdf.read_mdf"),
)
TEXT_FORMATS = (
    Format("toa5", '"?TOA5"?[,;\t]', "text.toa5.read_toa5"),
    Format("lvm", "LabVIEW Measurement", "text.lvm.read_lvm"),
    Format("catman", "HBM_CATMAN_DATAFILE", "text.catman.read_catman"),
    Format("delimited", "", "text.delimited.read_delimited"),
)
_SAVE_AS = "Open it in a spreadsheet program and save it as xlsx or CSV."
# Formats that are not read: the signature of each, and the way out.
_REFUSED = {
    "a Campbell TOB file": ('"TOB[123]"', "Convert it to TOA5 with CardConvert."),
    "a catman binary file": (
        "[\x92-\x9f]\x13..[\x00-\x0f]\x00",  # a version near 5012, then the offset of the data
        'Export it from catman as "ASCII + channel information".',
    ),
    "a Dewesoft file": (
        r"MULTI_STREAM_FILE|.*\.(dx[dz]|d7[dz]|dsd)$",
        "Export it from DewesoftX as text, TDMS or MDF4.",
    ),
    "a TDMS index": ("TDSh", "Name the .tdms file beside it."),
    "a MATLAB file": ("MATLAB [57]", "Export it with writetable, as CSV."),
    "an HDF5 file": ("\x89HDF", "Export it as CSV or Parquet."),
    "a PDF document": ("%PDF-", "Export the table itself, as xlsx or CSV."),
    "a binary workbook": (r".*\.xlsb$", _SAVE_AS),
    "a compressed archive": ("PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!", "Unpack it first."),
    "HTML or XML": (r"(?i:(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))", _SAVE_AS),
    "JSON": (r'\s*(\[\s*)?\{\s*"', "Export it as CSV."),
}


def open_document(request: Request, notes: Notes) -> Document:
    """Finds a file's format and its tables. A long file's readings are not read yet."""
    try:
        with request.path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        cause = "it is a folder" if request.path.is_dir() else (error.strerror or "").lower()
        raise InputError(f"{request.label}: cannot be opened: {cause}.") from None
    if not head.strip():
        raise InputError(f"{request.label}: the file is empty. Export or copy it again.")
    beginning = head[:64].decode("latin-1")
    for known in BINARY_FORMATS:
        if re.match(known.signature, beginning) and _has_member(request, known.member):
            return _read(known, request, request, notes)
    text = decode(request, head)
    # A file that is not text may also be told by its suffix.
    marks = beginning + (" " if text else request.path.suffix.lower())
    for name, (signature, cure) in _REFUSED.items():
        if re.match(signature, marks, re.DOTALL):
            raise InputError(f"{request.label}: this is {name}, which is not read. {cure}")
    if text is None:
        raise InputError(
            f"{request.label}: this is neither text nor a known format. Export it as CSV or xlsx."
        )
    known = next(known for known in TEXT_FORMATS if re.match(known.signature, text.head))
    return _read(known, text, request, notes)


def _read(known: Format, file: Request | TextFile, request: Request, notes: Notes) -> Document:
    module, function = known.reader.rsplit(".", 1)
    reader: Callable[[Request | TextFile, Notes], Sequence[Table]]
    reader = getattr(import_module(f"{__package__}.{module}"), function)
    if not (tables := tuple(map(with_joined_columns, reader(file, notes)))):
        raise InputError(f"{request.label}: the file has no channels. Record or export it again.")
    return Document(known.name, tables)


def _has_member(request: Request, member: str | None) -> bool:
    if member is None:
        return True
    with refusing_damage(request.label, "workbook or archive"), ZipFile(request.path) as archive:
        return member in archive.namelist()
