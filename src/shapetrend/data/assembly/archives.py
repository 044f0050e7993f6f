"""A zip archive or a folder that holds a study's files."""

import tempfile
import zipfile
import zlib
from pathlib import Path

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_archive_size, check_file_size
from shapetrend.data.formats.registry import FORMATS, TABLE_SUFFIXES, is_mask
from shapetrend.errors import InputError
from shapetrend.words import natural_key

_SUFFIXES = {".txt", *TABLE_SUFFIXES, *(suffix for one in FORMATS for suffix in one.suffixes)}
_SMALL = 2**18  # bytes. A manifest may list a file with any ending, but scans and photographs stay packed


def data_files(folder: Path, scans: bool = False) -> list[Path]:
    """The files in and below a folder that could hold data. Masks do only if `scans` are to be registered."""
    found = (path for path in folder.rglob("*") if _may_hold_data(path.relative_to(folder), scans) and path.is_file())
    return sorted(found, key=lambda path: natural_key(path.as_posix()))


def unpack(path: Path, findings: Findings, scans: bool = False) -> tuple[Path, tempfile.TemporaryDirectory]:
    """A folder with the archive's name and data files, and what keeps it in being. Problems name the archive."""
    scratch = tempfile.TemporaryDirectory()
    folder = Path(scratch.name, path.name)
    findings.aliases[str(folder)] = str(path)
    folder.mkdir()
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                member.filename = member.filename.replace("\\", "/")  # as Windows PowerShell packs them
            members = [member for member in archive.infolist() if _is_wanted(member, scans)]
            check_archive_size(path, len(members), sum(one.file_size for one in members))
            if len({one.filename.casefold() for one in members}) < len(members):
                raise InputError(f"{path} holds two files of one name. Rename one, and pack them again.")
            for member in members:
                check_file_size(path / member.filename, member.file_size)
                archive.extract(member, folder)  # which stays within the folder, and within the stated size
    except (OSError, RuntimeError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is a zip archive that is damaged or has a password. Unpack it yourself.") from None
    return folder, scratch


def _is_wanted(member: zipfile.ZipInfo, scans: bool) -> bool:
    name = Path(member.filename)
    return not member.is_dir() and (_may_hold_data(name, scans) or (member.file_size < _SMALL and not _is_aside(name)))


def _may_hold_data(name: Path, scans: bool) -> bool:
    return (name.suffix.lower() in _SUFFIXES or (scans and is_mask(name))) and not _is_aside(name)


def _is_aside(name: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in name.parts)
    return hidden or name.name.lower().startswith(("readme", "licen"))
