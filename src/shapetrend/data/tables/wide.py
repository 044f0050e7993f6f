"""Tell from its headers where a table with a row an observation has its coordinates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.header_rows import LIKELIHOODS
from shapetrend.data.units import split_unit
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

_STYLES = (
    r"(?P<axis>[xyz])[ _.]?0*(?P<name>[0-9]+)",
    r"0*(?P<name>[0-9]+)[ _.]?(?P<axis>[xyz])",
    r"(?P<name>.+?)(?:[ _.]|(?<=[0-9]))(?P<axis>[xyz])",
    r"(?P<axis>[xyz])[ _.](?P<name>.+)",
)
# Without a separator, ordinary words such as year and sex fit too.
_LOOSE_STYLES = (r"(?P<axis>[xyz])[-:]?(?P<name>.+)", r"(?P<name>.+?)[-:]?(?P<axis>[xyz])")
_BRACKETED_AXIS = re.compile(r"(?i)(?<=\w)\s*[(\[]([xyz])[)\]]$")
_FLAT_STYLES = ("rawcoord", "proccoord", "coord")
# As R numbers a matrix's columns. Such names could be covariates, so other coordinates or a list of files come first.
_R_STYLES = ("coords", "coordinates", "x")
_VAGUE_STYLES = ("v", "land", "landmarks", "lm", "shape", "")
# A name made of these words alone describes the image or the pose. The origin of a fin is a landmark.
_NO_LANDMARK = re.compile(
    r"(pixels?|px|pix|voxel|size|spacing|scale|scaling|factor|res(olution)?|dpi|offset|origin|centroid|image|img|b?box"
    r"|crop|roi|dims?|dimensions?|shift|translation|rotation|calibration|stage|fov|min|max|mean|per|[umc]m"
    r"|bar|magnification|zoom|fieldofview|width|height|step|gps|utm)+"
    r"|.+(error|std|velocity|variance)"
)
_EITHER = ("origin", "centroid", "scale", "box", "crop", "min", "max")  # landmarks, if they stand among landmarks
Places = dict[str, dict[str, list[int]]]  # by landmark and axis


@dataclass(frozen=True)
class WideColumns:
    """The places of the coordinates, landmark by landmark. Numbered RawCoord columns have no landmarks."""

    places: list[int]
    landmarks: list[str] | None
    likelihoods: list[int] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)


def find_wide(path: Path, header: Sequence[str], given: Mapping[str, str] | None = None) -> WideColumns | None:
    """The coordinates, if there are three or more landmarks. `given` may hold a pattern for each axis."""
    if patterns := {axis: name for axis, name in (given or {}).items() if axis in "xyz" and "*" in name}:
        return _by_patterns(path, header, patterns)
    bare, present = [split_unit(_BRACKETED_AXIS.sub(r"_\1", name))[0] for name in header], set(header)
    bare = [full if name in present else name for name, full in zip(bare, header, strict=True)]  # x1 beside x1_mm
    for style in (*_STYLES, *_LOOSE_STYLES):
        places: Places = {}
        for place, name in enumerate(bare):
            if match := re.fullmatch(style, name, re.IGNORECASE):
                places.setdefault(match["name"], {}).setdefault(match["axis"].lower(), []).append(place)
        pairs = [name for name, axes in places.items() if len(axes) > 1]
        others = [name for name in pairs if _NO_LANDMARK.fullmatch(plain(name))]
        if sure := [n for n, name in enumerate(pairs) if not _NO_LANDMARK.fullmatch(plain(name))]:
            amid_sure = set(pairs[sure[0] : sure[-1]])
            others = [name for name in others if name.lower() not in _EITHER or name not in amid_sure]
        for name in others:
            del places[name]
        if len(paired := {name for name, axes in places.items() if len(axes) > 1}) >= 3:
            # A lone column such as genotype_x is a covariate. A lone x5, or one amid the others, has lost its partner.
            used = [place for name in paired for own in places[name].values() for place in own]
            amid = range(min(used), max(used))
            lost = {name for name, axes in places.items() if name[-1].isdigit() or min(axes.values())[0] in amid}
            kept = {
                name: axes for name, axes in places.items() if name in paired or (name in lost and style in _STYLES)
            }
            if style in _STYLES[:2]:  # then nose_x, nose_y beside x1, y1 is unused, which must not pass unsaid
                others += _named_pairs(bare, set(used))
            return _by_landmark(path, header, kept, others)
    return _numbered(path, bare, given or {})


def _named_pairs(bare: list[str], used: set[int]) -> list[str]:
    axes: dict[str, set[str]] = {}
    for place, name in enumerate(bare):
        if place not in used and (match := re.fullmatch(_STYLES[2], name, re.IGNORECASE)):
            axes.setdefault(match["name"], set()).add(match["axis"].lower())
    return [name for name, own in axes.items() if len(own) > 1 and not _NO_LANDMARK.fullmatch(plain(name))]


def _numbered(path: Path, bare: list[str], given: Mapping[str, str]) -> WideColumns | None:
    """Columns that are only numbered, and so do not tell their landmarks or axes."""
    names = [plain(name) for name in bare]
    styles: tuple[str, ...] = _FLAT_STYLES
    if not (given.get("x") or {"y", "ycoord", "lat", "latitude"}.intersection(names)):
        lists_files = given.get("file", {"file", "filename", "path"}.intersection(names))
        styles += _R_STYLES if lists_files else _R_STYLES + _VAGUE_STYLES
    for style in styles:
        matches = [re.fullmatch(style + "([0-9]{1,9})", name) for name in names]
        numbered = sorted((int(match[1]), place) for place, match in enumerate(matches) if match)
        if len(numbered) < (1 if style in _FLAT_STYLES else 6):
            continue
        if [number for number, _ in numbered] == list(range(1, len(numbered) + 1)):
            return WideColumns([place for _, place in numbered], None)
        if style not in _VAGUE_STYLES:
            raise InputError(
                f"{path}: the columns like '{bare[numbered[0][1]]}' skip or repeat a number. Correct them."
            )
    return None


def _by_patterns(path: Path, header: Sequence[str], patterns: Mapping[str, str]) -> WideColumns:
    places: Places = {}
    for axis in sorted({"x", "y", *patterns}):
        before, _, after = patterns.get(axis, "").partition("*")
        matches = [re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", name) for name in header]
        if axis not in patterns or not any(matches):
            raise InputError(
                f"{path}: 'data.columns.{axis}' must be a pattern that fits some of {quoted_list(header, 12)}. "
                "Write * for the landmark, and mind the letter case."
            )
        for place, match in enumerate(matches):
            if match:
                places.setdefault(match[1], {}).setdefault(axis, []).append(place)
    return _by_landmark(path, header, places, [])


def _by_landmark(path: Path, header: Sequence[str], places: Places, passed_over: list[str]) -> WideColumns:
    names = list(places)
    if all(re.fullmatch("[0-9]{1,9}", name) for name in names):
        names.sort(key=int)
    for name in names:
        if len(clash := list(dict.fromkeys(header[place] for place in places[name].get("x", [])))) > 1:
            pattern = clash[-1].replace(name, "*", 1)
            raise InputError(
                f"{path}: the columns {quoted_list(clash)} clash, as each could be x of landmark '{name}'. "
                "Pick the columns by patterns, in which letter case counts: "
                f"'data.columns: {{x: \"{pattern}\", y: ..., z: ...}}'."
            )
    axes = "xyz" if any("z" in places[name] for name in names) else "xy"
    if faulty := [name for name in names if any(len(places[name].get(axis, [])) != 1 for axis in axes)]:
        raise InputError(
            f"{path}: landmark {quoted_list(faulty)} needs one column for each of {', '.join(axes)}. "
            "Correct the header."
        )
    spelt = {plain(name): place for place, name in enumerate(header)}
    rated = (
        [spelt.get(plain(name) + word, spelt.get(word + plain(name), -1)) for name in names] for word in LIKELIHOODS
    )
    likelihoods = next((found for found in rated if min(found) >= 0), [])
    return WideColumns([places[name][axis][0] for name in names for axis in axes], names, likelihoods, passed_over)
