"""Name a binary, XML or JSON file for what it is, so that it is not taken for a damaged table."""

import bz2
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shapetrend.errors import InputError

TO_REGISTER = "For raw scans, set 'data.register: true', or use `shapetrend register`"

SAS_TABLE = bytes(12) + b"\xc2\xea\x81\x60"
SAS_TRANSPORT = b"HEADER RECORD*******LIB"
ZIP = b"PK\x03\x04"
WORKBOOK = ("an Excel workbook", "Give it the ending .xlsx")
_AS_CSV = "Export the table as CSV"
_FROM_PYTHON = "Load it in Python and pass the arrays to shapetrend.from_arrays, or export them as CSV"
_DIGITISE = "Place landmarks on it first, as with tpsDig or 3D Slicer, and give their file"
_R_DATA = ("an R data file", "Give it the ending .rds or .rda")
_KINDS = {
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": _R_DATA,
    rb"\x1f\x8b": ("compressed with gzip", "Unpack it"),
    rb"BZh[1-9]1AY&SY": ("compressed with bzip2", "Unpack it"),
    rb"\xfd7zXZ\0": ("compressed with xz", "Unpack it"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": ("a 7z, RAR, zstd or tar archive", "Unpack it, or use zip"),
    rb"\xd0\xcf\x11\xe0": ("an old or protected Excel file", "Save it as .xlsx or CSV"),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", "Write the landmarks with writetable, as CSV"),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", f"{_AS_CSV}; shapetrend.load opens shapetrend's own"),
    rb"\x93NUMPY": ("a NumPy array", _FROM_PYTHON),
    rb"\x80[\x02-\x05]": ("a Python pickle", _FROM_PYTHON),
    rb"PAR1\x15|ARROW1": ("a Parquet or Arrow table", _AS_CSV),
    rb"\$FL[23]": ("an SPSS table", _AS_CSV),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": ("a Stata table", _AS_CSV),
    rb"SQLite format": ("an SQLite database", _AS_CSV),
    re.escape(SAS_TABLE) + b"|" + re.escape(SAS_TRANSPORT): ("a SAS table", "Give it the ending .sas7bdat or .xpt"),
    rb"Iout\0": ("an ImageJ selection", "Measure its points in ImageJ, and save the Results table"),
    rb"%PDF-": ("a PDF document", _AS_CSV),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a|BM....\0\0\0\0": ("an image", _DIGITISE),
    rb".{128}DICM": ("a DICOM image", "Segment it first, as with 3D Slicer, and save the mask as NRRD or NIfTI"),
    rb"NRRD000|.{344}n[+i]1\0|.{4}n\+2\0": ("an NRRD or NIfTI image", f"A mask is a raw scan. {TO_REGISTER}"),
    rb"# (Amira|Avizo)[^\n]*BINARY": ("a binary Amira or Avizo file", "Save the landmarks as LandmarkSet ascii"),
}
_ZIPPED = {
    r"content\.xml": ("an OpenDocument file", "Save the table as .xlsx or CSV"),
    r"(word|ppt)/.*\.xml": ("a Word or PowerPoint file", "Save the table as .xlsx or CSV"),
    r"xl/workbook\.bin": ("a binary Excel workbook", "Save it as .xlsx or CSV"),
    r"[^/]*\.npy": ("a NumPy archive", _FROM_PYTHON),
    r".*\.mrml": ("a Slicer scene", "Save each point list as .mrk.json"),
}
_AS_MANIFEST = "List its files in a manifest, a table with the columns subject, time and file"
_MARKUP = {
    r"(<.*)?<data-set\b": ("a Deformetrica data set", _AS_MANIFEST),
    r'\{.*"(shape|groomed|(local|world)_particles)_\w+"\s*:': ("a ShapeWorks project", _AS_MANIFEST),
    r"(<.*)?<MRML\b": ("a Slicer scene", "Save each point list as .mrk.json"),
    r"<(\?xml|!doctype|html|table)\b": ("an XML or HTML document", "Export its points or its table as CSV"),
    r'(\[\s*)?\{\s*"[^"]*"\s*:|\[\s*\[': ("a JSON document", "Export its points or its table as CSV"),
}
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(31),
    b"BZ": bz2.BZ2Decompressor,
    b"\xfd7": lzma.LZMADecompressor,
}


def refuse_binary(path: Path, content: bytes) -> None:
    """Raise InputError if the content is of a known binary kind."""
    kind = zip_kind(path) if content.startswith(ZIP) else _kind(_unpacked_start(content)) or _kind(content[:512])
    if kind:
        raise _refusal(path, *kind)


def refuse_markup(path: Path, text: str) -> None:
    """Raise InputError if the text is XML or JSON."""
    start = text[:4096].lstrip()
    for mark, kind in _MARKUP.items():
        if re.match(mark, start, re.DOTALL | re.IGNORECASE):
            raise _refusal(path, *kind)


def _refusal(path: Path, kind: str, remedy: str) -> InputError:
    return InputError(f"{path} is {kind}, which shapetrend does not read here. {remedy}.")


def is_archive(path: Path) -> bool:
    """Whether it is a zip of users' files, and not a document that is stored as one."""
    names = _members(path)
    return bool(names) and "[Content_Types].xml" not in names and _document(names) is None


def zip_kind(path: Path) -> tuple[str, str]:
    if not (names := _members(path)):
        return "a zip file that is damaged or cut short", "Copy or save it again"
    if "xl/workbook.xml" in names:
        return WORKBOOK
    return _document(names) or ("a zip archive", "Unpack it, or give it as 'data.path'")


def _document(names: list[str]) -> tuple[str, str] | None:
    return next((kind for inside, kind in _ZIPPED.items() if any(re.fullmatch(inside, name) for name in names)), None)


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return []


def _kind(start: bytes) -> tuple[str, str] | None:
    return next((kind for mark, kind in _KINDS.items() if re.match(mark, start, re.DOTALL)), None)


def _unpacked_start(content: bytes) -> bytes:
    try:
        return _UNPACKERS[content[:2]]().decompress(content[: 2**20], 512)
    except (KeyError, OSError, EOFError, zlib.error, lzma.LZMAError):
        return b""
