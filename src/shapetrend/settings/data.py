"""The keys under `data`."""

from typing import Literal

from shapetrend.settings.base import Settings, key
from shapetrend.settings.oai import OaiSettings
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.settings.stand_in import StandInSettings

Names = tuple[str | int, ...]


def _has_whole_lines(outline: bool | tuple) -> bool:
    return isinstance(outline, bool) or all(len(line) > 1 for line in outline if isinstance(line, tuple))


class ColumnSettings(Settings):
    """The headers of your columns, where they differ from ours. Letter case is ignored."""

    subject: str | None = None
    """Who or what was measured repeatedly."""
    group: str | None = key(None, null="")
    """The subject's group. `null` ignores a column named group."""
    cluster: str | None = None
    """What several subjects share, so that they are not independent: a litter, a tank, the person behind two knees."""
    side: str | None = key(None, null="")
    """Left or right, for objects that come in mirrored pairs. The left ones are reflected, and no side is guessed.
    Under `register`, a column named side is used unless this is `null`."""
    time: str | None = key(None, null="")
    """A number or a date. `null` says that the study has one time only."""
    landmark: str | None = None
    """The landmark's name or number, in a table with a row a landmark."""
    specimen: str | None = key(None, null="")
    """The name of one observation. It tells replicates apart and joins the table of subjects."""
    file: str | None = key(None, null="")
    """The visit's file, in a manifest. A relative path starts at the manifest. `null` ignores a column named file."""
    x: str | None = None
    """The first coordinate. In a table with a row a visit, a pattern such as `X_*`, where `*` is the landmark."""
    y: str | None = None
    """The second coordinate."""
    z: str | None = key(None, null="")
    """The third coordinate. `null` ignores a column named z."""
    lat: str | None = None
    """The latitude in degrees north, on the sphere."""
    lon: str | None = None
    """The longitude in degrees east, on the sphere."""

    def named(self) -> dict[str, str]:
        """The header of each role that has one here. It is empty for a role that no column has.

        The cluster and the side have none: their columns are read like any covariate.
        """
        return {role: name for role, name in vars(self).items() if name is not None and role not in ("cluster", "side")}


class SymmetrySettings(Settings):
    """For objects whose two sides mirror each other."""

    pairs: Literal["auto"] | tuple[tuple[str | int, str | int], ...] = key(
        "auto", shortest=1, expected="auto, or pairs of landmark names or ranges, as in [[1, 2], [3..6, 7..10]]"
    )
    """Each left landmark and its right one. All others lie on the midline. `auto` finds them from names such as
    `L_eye` and `eye_right`, or else from the mean shape."""
    component: Literal["symmetric", "asymmetric"] = "symmetric"
    """What both models analyse: the mean of the two sides, or their difference."""


class ExcludeSettings(Settings):
    """What to leave out. It needs no label and may be faulty, and the report lists it."""

    specimens: Names | None = None
    """Names of specimens or files, with or without folder and ending."""
    subjects: Names | None = None
    """Subjects, with all their visits."""
    visits: tuple[tuple[str | int, str | int | float] | str | int | float, ...] | None = key(
        None, expected="a list of [subject, time] pairs or of times, as in [[rat3, 14], 150]"
    )
    """Each is a pair `[subject, time]`, or a time at which all subjects are left out."""
    landmarks: Names | None = key(None, expected="a list of landmark names or ranges, as in [9..12, nasion]")
    """Names or ranges of landmarks."""
    rows: tuple[int, ...] | None = None
    """Rows of the table or manifest at `path`, as messages number them: for a row that has no name."""


class DataSettings(Settings):
    """Where a study's data lie and how to read them. Give one of `path`, `url` and `source`."""

    path: str | None = key(None, path="file")
    """A table of landmarks, a manifest with a file a visit, a file of many specimens, or a folder or zip of files."""
    url: str | None = key(
        None, matches="^(https?|ftp)://.", expected="an address that starts with https://, http:// or ftp://"
    )
    """The address of such a file. It is downloaded once and checked against `sha256`."""
    sha256: str | None = key(
        None, matches="^[0-9a-fA-F]{64}$", expected="64 hexadecimal digits in quotes, as `sha256sum FILE` prints them"
    )
    """The SHA-256 checksum of the file at `url`."""
    source: Literal["rats", "oai", "synthetic_oai"] | None = None
    """A built-in source of data."""
    oai: OaiSettings = OaiSettings()
    stand_in: StandInSettings = StandInSettings()
    columns: ColumnSettings = ColumnSettings()
    register: RegistrationSettings | Literal[False] | None = None
    subjects: str | None = key(None, path="file")
    """A table with the subject, time, group and covariates of each specimen, joined by specimen name. Beside a table
    that has subjects and times, it may have a row a subject instead."""
    names: str | None = key(
        None,
        matches=r"^[^{}]*(\{\w[\w ]*(\+\w[\w ]*)*\}[^{}]*)+$",
        expected='a pattern in quotes, with each field in braces, as in "{group}_{subject}_day{time}"',
    )
    """A pattern that reads labels from the names of specimens, files or folders, as in
    `"{group}_{subject}_day{time}"`. The fields `side` and `cluster` count as such, and any other is a covariate."""
    exclude: ExcludeSettings = ExcludeSettings()
    mirrored: Literal["error", "flip", "keep"] = "error"
    """What to do with mirror images of the majority, such as left sides among right ones."""
    missing: Literal["error", "drop_observation", "drop_landmark", "estimate"] = "error"
    """What to do with missing landmarks. `drop_landmark` drops them from every observation, and `estimate`
    fills them in from the subject's other visits and the population at that age."""
    max_missing: float = key(0.5, above=0, below=1)
    """Under `missing: estimate`, the largest share of a visit's landmarks, and of a landmark's visits, to estimate."""
    min_likelihood: float | None = key(None, minimum=0)
    """A point whose `likelihood`, `confidence` or `score` column is below this is missing."""
    missing_codes: tuple[float, ...] | None = key(None, expected="a list of numbers, as in [-1], or [] for none")
    """A landmark with one of these numbers in every coordinate is missing. By default they are 9999, -9999 and, in a
    file with no other negative coordinate, -1."""
    synthetic: bool = False
    """Label every result as made from synthetic data."""
    outline: bool | tuple[tuple[str | int, ...] | str | int, ...] | None = key(
        None, valid=_has_whole_lines, expected="true, false or lists of landmark names, as in [[1, 2, 3, 1], [4, 5]]"
    )
    """How figures join the landmarks. `true` is the closed polygon through all of them in order, and each list of names
    is one line. By default a Morphologika file's wireframe is used."""
    encoding: str | None = key(None, shortest=1)
    """The encoding of text files that are neither Unicode nor Western European, such as cp1251."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for tables in which a number such as 1,234 could be read in two ways."""
    date_format: str | None = key(
        None, matches="%|^serial$", expected='a format in quotes such as "%d/%m/%Y", or serial'
    )
    """How dates are written, in the codes of strftime, such as "%d/%m/%Y"; or `serial` for a spreadsheet's day
    numbers."""
    sheet: str | int | None = None
    """The name, or the number from 1, of the sheet in a workbook that has several; or an R file's object."""
    dimensions: Literal[2, 3] | None = None
    """The coordinates a landmark, for files that do not say: NTS without DIM=, RawCoord columns, or no header."""
    coordinate_order: Literal["by_landmark", "by_axis"] | None = None
    """How a specimen's values run along its row, whatever the header says: x1, y1, x2, ... or x1, x2, ..., y1, ..."""
    units: Literal["nm", "um", "mm", "cm", "in", "m", "px"] | None = None
    """The unit of the results. Files that state another are converted, and the others are taken to be in it."""
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"] | None = None
    """The unit of the times, for sentences, axes and rates. By default a header such as `age_days` gives it."""
    stages: Names | None = key(None, shortest=2, unique=True)
    """Times that are words, in their order, as in `[larva, juvenile, adult]`. They count as the times 1, 2, 3."""
    groups: Names | None = key(None, shortest=1)
    """The groups to use, if not all."""
    landmarks: Names | None = key(
        None, shortest=1, expected="a list of landmark names or ranges, as in [1..12, nasion]"
    )
    """The landmarks to use, if not all."""
    curves: bool | Literal["open", "closed"] | tuple[Names, ...] = key(
        False, expected="true, false, open, closed or lists of landmark names, as in [[1, 5..9, 2]]"
    )
    """`true` uses the curves of TPS, Slicer and StereoMorph files. Each list of names is one curve, whose ends stay
    fixed. `open` and `closed` say what the files' curves are, or make all the points one curve."""
    sliders: str | tuple[tuple[str | int, str | int, str | int], ...] | None = key(None, path="file")
    """Curves as geomorph's table `before, slide, after`: its file, or its rows."""
    surfaces: bool | Names = key(False, expected="true, false or a list of landmark names or ranges, as in [21..500]")
    """The landmarks that slide on a surface in 3D. `true` is all that are on no curve."""
    resample: tuple[int, ...] | None = key(None, minimum=3, maximum=100_000, shortest=1)
    """Replace each curve by so many evenly spaced points: one number, or one for each curve. A specimen whose file
    marks no curves is one curve."""
    retrace: bool | Literal["auto"] = "auto"
    """Reverse curves that run backwards, and give closed outlines one start. `auto` exchanges a curve's ends only if
    there are landmarks beside it, which tell that from a real difference."""
    slide: bool | Literal["bending_energy", "procrustes"] = False
    """Slide the points of curves and surfaces, to the least bending energy (also `true`) or Procrustes distance."""
    symmetry: SymmetrySettings | None = None
    size_as: Literal["covariate", "time"] | None = None
    """Use log centroid size as the covariate `log_size`, or in place of the time."""
