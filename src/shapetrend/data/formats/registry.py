"""The formats of landmark and mesh files. A reader is imported when a file needs it."""

import re
from pathlib import Path
from typing import NamedTuple

from shapetrend.data.formats.text import read_bytes, tidy, without_mark


class Format(NamedTuple):
    """A reader takes (path, settings, findings) to `Specimens`, or with `mesh` a path to a `Mesh`.

    A file with an unknown ending, such as .txt, has the format whose `start` its first lines match in lower case.
    A `raw` format keeps no order of points, so its files must be registered.
    """

    reader: str
    suffixes: tuple[str, ...] = ()
    start: str | None = None
    mesh: bool = False
    raw: bool = False


_NTS_HEADER = r"\A(\s*[\"'].*\n)*\s*1[ \t]+\d+[lbe]?[ \t]+\d+l?[ \t]+(.*dim *= *\d.*|0|1[ \t]+\S+)\n"
_BARE_POINT = r"\A\s*(#.*\n)*((point|index|version.*)\n(\d+|n_points.*)\n|([-+.,\de]+[ \t]+){1,2}[-+.,\de]+\n)"
_FCSV_HEADER = r"\A\s*# *markups fiducial file"
_TPS_RECORD = r"(?m)^\s*lm3?\s*=\s*\d"
_EDITORS = "shapetrend.data.formats.landmark_editors"
FORMATS = (
    Format("shapetrend.data.formats.tps:read_tps", (".tps",), _TPS_RECORD),
    Format("shapetrend.data.formats.morphologika:read_morphologika", (), r"(?m)^\s*\[(individuals|rawpoints)\]"),
    Format("shapetrend.data.formats.nts:read_nts", (".nts", ".dta"), _NTS_HEADER),
    Format("shapetrend.data.formats.slicer:read_fcsv", (".fcsv",), _FCSV_HEADER),
    Format("shapetrend.data.formats.slicer:read_markups", (".json",), r'(?s)\A\s*\{.*"markups"\s*:'),
    Format(f"{_EDITORS}:read_amira", (".landmarkascii",), r"\A\s*# *(amiramesh|avizo|hypermesh)"),
    Format(f"{_EDITORS}:read_picked_points", (".pp",), r"<pickedpoints"),
    Format(f"{_EDITORS}:read_tag_points", (".tag",), r"\A\s*mni tag point file"),
    Format("shapetrend.data.formats.stereomorph:read_stereomorph", (), r"\A\s*<shapes\b"),
    Format("shapetrend.data.formats.edma:read_edma", (), r"\A(.*\n)?\s*xyz?\n\s*\d+l?[ \t]+[23][ \t]+\d+l?\n"),
    Format("shapetrend.data.formats.point_lists:read_point_list", (".pts", ".particles", ".xyz"), _BARE_POINT),
    Format("shapetrend.data.formats.ply:read_ply", (".ply",), mesh=True),
    Format("shapetrend.data.formats.text_meshes:read_obj", (".obj",), mesh=True),
    Format("shapetrend.data.formats.text_meshes:read_off", (".off",), mesh=True),
    Format("shapetrend.data.formats.vtk:read_vtk", (".vtk", ".vtp", ".vtu"), mesh=True),
    Format("shapetrend.data.formats.stl:read_stl", (".stl",), mesh=True, raw=True),
)
MASK_ENDINGS = (".seg.nrrd", ".nrrd", ".nhdr", ".nii.gz", ".nii")
R_SUFFIXES = (".rds", ".rda", ".rdata")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".sas7bdat", ".xpt", *R_SUFFIXES)


def format_of(path: Path) -> Format | None:
    """None for a table, and for what might be one."""
    suffix = path.suffix.lower()
    named = format_of_ending(path)
    if (named and suffix != ".xyz") or (suffix in TABLE_SUFFIXES and suffix != ".csv"):  # two formats end in .xyz
        return named
    text = first_lines(path)
    candidates = (one for one in FORMATS if suffix != ".csv" or one.start in (_FCSV_HEADER, _TPS_RECORD))
    return next((one for one in candidates if one.start and re.search(one.start, text)), named)


def format_of_ending(path: Path) -> Format | None:
    return next((one for one in FORMATS if path.suffix.lower() in one.suffixes), None)


def first_lines(path: Path) -> str:
    """The start of any file in lower case, with plain line ends and no blank lines."""
    start = without_mark(read_bytes(path, 4096))
    return re.sub(r"\s*[\r\n]", "\n", start.decode("ascii", "replace").lower())


def is_mask(path: Path) -> bool:
    return path.name.lower().endswith(MASK_ENDINGS)


def is_scan(path: Path) -> bool:
    """Whether its ending is that of a mesh or a mask."""
    return is_mask(path) or bool((found := format_of_ending(path)) and found.mesh)


def specimen_name(path: Path) -> str:
    """The file's name without its ending, and with the accents that macOS takes apart put together."""
    ending = next((one for one in (*MASK_ENDINGS, ".mrk.json") if path.name.lower().endswith(one)), path.suffix)
    return tidy(path.name[: len(path.name) - len(ending)])


def is_table(path: Path) -> bool:
    return format_of(path) is None
