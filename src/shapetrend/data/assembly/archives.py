"""A zip archive or a folder that holds a study's files."""

import os
import re
import tempfile
import unicodedata
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from pathlib import Path

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_archive_size, check_file_size
from shapetrend.data.formats.registry import (
    FORMATS,
    TABLE_SUFFIXES,
    first_lines,
    format_of,
    format_of_ending,
    is_mask,
    is_scan,
    specimen_name,
)
from shapetrend.data.tables.cells import open_table
from shapetrend.data.tables.headers import expected_names, has_points
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import natural_key

_SUFFIXES = {".txt", *TABLE_SUFFIXES, *(suffix for one in FORMATS for suffix in one.suffixes)}
_SMALL = 2**18  # bytes. A manifest may list a file with any ending, but scans and photographs stay packed
_UTF8_FLAG = 0x800
_ROW_OF_NUMBERS = re.compile(r'(?m)\d"?[ \t,;|]+"?[-+]?[\d.][-+\d.,e]*"?([ \t,;|]|$)')


def data_files(folder: Path, scans: bool = False) -> list[Path]:
    """The files in and below a folder that could hold data. Masks do only if `scans` are to be registered."""
    files = [path for path in folder.rglob("*") if not _is_aside(path.relative_to(folder)) and path.is_file()]
    files.sort(key=lambda path: natural_key(path.as_posix()))
    usual = {path for path in files if _has_usual_ending(path, scans)}
    chosen = usual if scans else usual | _with_other_endings([path for path in files if path not in usual], usual)
    return [path for path in files if path in chosen]


def _with_other_endings(others: list[Path], usual: set[Path]) -> set[Path]:
    """Those whose content is points, but for backups and the like, which are named after another file.

    Bare numbers could be anything, such as a mesh's transform, so they must also outnumber each usual ending.
    """
    stems = {path.with_suffix("") for path in usual}
    taken = usual | {path.with_suffix("") for path in usual if format_of_ending(path) and not is_scan(path)}
    most = max(Counter(path.suffix.lower() for path in usual).values(), default=0)
    endings = Counter(path.suffix.lower() for path in others)
    found = set()
    for path in others:
        stem = path.with_suffix("")
        is_backup = stem in taken or path.name.lower().endswith(("~", ".bak", ".orig"))
        if not is_backup and _shows_points(path, bare=stem not in stems and endings[path.suffix.lower()] > most):
            found.add(path)
    return found


def _shows_points(path: Path, bare: bool) -> bool:
    with suppress(InputError):
        if found := format_of(path):
            if found.reader.endswith("read_amira"):  # whose images and surfaces start alike
                return "markers" in first_lines(path)
            return bare or not found.reader.endswith("read_point_list")
        if bare and has_rows_of_numbers(path):
            settings = DataSettings()
            return has_points(path, open_table(path, settings, Findings(), expected_names(settings))[0], settings)
    return False


def has_rows_of_numbers(path: Path) -> bool:
    """Whether a file starts like text with points in it, which notes and images do not."""
    return len(_ROW_OF_NUMBERS.findall(first_lines(path))) > 1


def is_note(path: Path) -> bool:
    """Whether a file that cannot be read as a table is mere text, and so no damaged specimen."""
    with suppress(InputError):
        return path.suffix.lower() == ".txt" and not has_rows_of_numbers(path)
    return False


def specimen_files(folder: Path, files: list[Path], settings: DataSettings, findings: Findings) -> list[Path]:
    """Of the files with points: not the tables that settings name, nor the meshes that landmarks were placed on."""
    named = {os.path.realpath(name) for name in (settings.subjects, settings.sliders) if isinstance(name, str)}
    files = [path for path in files if os.path.realpath(path) not in named]
    if settings.register:
        return files
    meshes = {path for path in files if is_scan(path)}
    if {specimen_name(path) for path in meshes} & {specimen_name(path) for path in files if path not in meshes}:
        files = [path for path in files if path not in meshes]
        findings.warnings.append(
            f"{folder.name} has meshes beside landmark files, and the landmarks were read. For the meshes, list them "
            "in a manifest."
        )
    lone = []
    with suppress(InputError):  # reading the file will name that fault
        lone = [path for path in files[:20] if re.search(r"\b(define\s+|n)markers\s+1\n", first_lines(path))]
    if len(lone) > 1:
        raise InputError(
            f"{folder} has an Amira or Avizo file for each landmark, such as '{lone[0].relative_to(folder)}'. "
            "Save each specimen's landmarks as one LandmarkSet, or list them in a table."
        )
    return files


def unpack(path: Path, findings: Findings, scans: bool = False) -> tuple[Path, tempfile.TemporaryDirectory]:
    """A folder with the archive's name and data files, and what keeps it in being. Problems name the archive."""
    scratch = tempfile.TemporaryDirectory()
    folder = Path(scratch.name, path.name)
    findings.aliases[str(folder)] = str(path)
    folder.mkdir()
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                member.filename = _name_of(member)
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


def _name_of(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so, which zipfile takes for cp437
            name = name.encode("cp437").decode("utf-8")
    return unicodedata.normalize("NFC", name).replace("\\", "/")  # Windows PowerShell packs backslashes


def _is_wanted(member: zipfile.ZipInfo, scans: bool) -> bool:
    name = Path(member.filename)
    return not member.is_dir() and not _is_aside(name) and (_has_usual_ending(name, scans) or member.file_size < _SMALL)


def _has_usual_ending(name: Path, scans: bool) -> bool:
    return name.suffix.lower() in _SUFFIXES or (scans and is_mask(name))


def _is_aside(name: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in name.parts)
    return hidden or name.name.lower().startswith(("readme", "licen"))
