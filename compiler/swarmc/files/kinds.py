"""What a binary file is, by its first bytes, so that a refusal can name it."""

import re

_AS_TABLE = "Save it as CSV or .xlsx."
_AS_PICTURE = "For a picture, write `formation: {image: {path: logo.png, width: 2}}`."
_AS_PNG = "Save it as PNG, for `formation: {image: ...}`."
_AS_ARRAYS = "Save `time` and `position` with numpy.savez, for `play`."
_AS_MESH = "Export it as STL or OBJ, for `mesh`."

# The pattern of the first bytes, the kind, and what to do with it. The first match counts.
_KINDS = (
    (rb"\x89PNG\r\n", "a PNG image", _AS_PICTURE),
    (rb"\xff\xd8\xff", "a JPEG image", _AS_PICTURE),
    (rb"GIF8[79]a", "a GIF image", _AS_PNG),
    (rb"RIFF....WEBP", "a WebP image", _AS_PNG),
    (rb"II\*\0|MM\0\*", "a TIFF image", _AS_PNG),
    (rb"BM....\0\0\0\0", "a BMP image", _AS_PNG),
    (rb"%PDF-\d", "a PDF document", "Save a drawing as SVG, or a table as CSV."),
    (rb"\xd0\xcf\x11\xe0", "an old Office file (.xls) or one with a password", _AS_TABLE),
    (rb"PK\x03\x04.*opendocument\.spreadsheet", "an OpenDocument spreadsheet", _AS_TABLE),
    (rb"PK\x03\x04.*Index/Document\.iwa", "an Apple Numbers or Pages document", _AS_TABLE),
    (rb"PK\x03\x04.*word/", "a Word document", "Save it as plain text."),
    (rb"PK\x03\x04.*xl/", "an Excel workbook", "Only tables are read from .xlsx files."),
    (rb"PK\x03\x04.*\x93NUMPY", "a NumPy archive", "Name it in a `play` scene."),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", "Unpack it, or name it in a `play` scene."),
    (rb"\x1f\x8b\x08", "a gzip file", "Unpack it."),
    (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ", "a packed archive", "Unpack it."),
    (rb"\x93NUMPY", "a single NumPy array (.npy)", _AS_ARRAYS),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", _AS_ARRAYS),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _AS_TABLE),
    (rb"\x89HDF\r\n", "an HDF5 file", _AS_TABLE),
    (rb"PAR1\x15", "a Parquet table", _AS_TABLE),
    (rb"SQLite format 3\0", "an SQLite database", _AS_TABLE),
    (rb"BLENDER[-_]", "a Blender file", _AS_MESH),
    (rb"glTF[\x01\x02]\0", "a glTF model", _AS_MESH),
    (rb"Kaydara FBX", "an FBX model", _AS_MESH),
    (rb"ID3[\x02-\x04]|RIFF....WAVE|OggS\0|fLaC\0", "an audio file", "Name it under `music`."),
)
_LOOKED_AT_BYTES = 20_000


def binary_kind(data: bytes) -> str | None:
    """Sentences that say what the data is and what to do, if it is of a known binary kind."""
    start = data[:_LOOKED_AT_BYTES]
    for pattern, kind, advice in _KINDS:
        if re.match(pattern, start, re.DOTALL):
            return f"this is {kind}, and is not read here. {advice}"
    return None
