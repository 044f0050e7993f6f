"""Make one header of what a table has: none, one, or several rows, perhaps above a row of units."""

import itertools
import re
from collections.abc import Iterable, Iterator

from shapetrend.data.checks.findings import Findings
from shapetrend.data.units import split_unit, unit_named
from shapetrend.settings.data import DataSettings

Row = tuple[int, list[str]]  # its number in the file, from 1, and its cells
LIKELIHOODS = ("likelihood", "confidence", "score")
_NUMBERED_AXIS = re.compile(r"(?i)([xyz])[ _.]?[0-9]*|[0-9]+[ _.]?([xyz])")
_OTHER_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|units?|-+|%|°|deg(rees?)?|[km]?g|s|sec|min|h|d|y|yrs?|(second|hour|day|week|month|year)s?"
)
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_NO_NUMBER = re.compile(r"(?i)|na|n/a|nan|null|[?.-]")
_FILE_NAME = re.compile(r"(?i)\.(txt|csv|fcsv|json|pts|tps|ply|obj|vt[kp]|particles)$")


def one_header(top: list[Row], place: int, rest: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """The header that the row at `place` is part of, and the rows below it."""
    cells = [row for _, row in top]
    first, last, header = place, place, cells[place]
    lower = next((n for n in range(place, min(place + 4, len(top))) if _is_axis_row(cells[n])), None)
    if lower and (merged := _merged(cells[lower - 1], cells[lower], above_is_header=lower > place)):
        first, last, header = min(place, lower - 1), lower, _with_trc_unit(merged, cells[: lower - 1])
    if last + 1 < len(top) and _is_unit_row(cells[last + 1], cells[last + 2 :]):
        last += 1
        units = map(unit_named, itertools.chain(cells[last], itertools.repeat("")))
        header = [
            f"{name} ({unit})" if unit and not split_unit(name)[1] else name
            for name, unit in zip(header, units, strict=False)
        ]
    # Tables that were pasted together repeat their header.
    repeats = cells[first : last + 1]
    rows = (row for row in itertools.chain(top[last + 1 :], rest) if row[1] not in repeats)
    titles = {row[0].lower(): row for row in cells[: last + 1]}
    if titles.keys() >= {"bodyparts", "coords"}:
        return _deeplabcut(header, titles.get("individuals"), rows)
    return header, rows


def lacks_header(top: list[list[str]]) -> bool:
    """Whether the first row has numbers wherever the others do, or only counts its columns as pandas and R do."""
    numeric = _numeric_columns(top[1:] or top)
    if len(top) == 1 and len(numeric) < 6:
        return False
    if len(numeric) < 2 or len(top[0]) <= numeric[-1] or (len(numeric) < 6 and _FILE_NAME.search(top[0][0])):
        return False
    first = [top[0][place] for place in numeric]
    numbers = sum(bool(_NUMBER.fullmatch(cell) or _NO_NUMBER.fullmatch(cell)) for cell in first)
    return _counts_columns(first, top[1:]) or 2 * numbers >= len(first)  # a faulty cell is named later


def invented_header(rows: list[Row], settings: DataSettings, findings: Findings) -> tuple[list[str], list[Row]]:
    """Up to four numbers a row are a point and perhaps its number. More are a specimen, perhaps after its id."""
    import numpy as np

    from shapetrend.data.formats.ordering import point_columns

    cells = [row for _, row in rows]
    numeric = _numeric_columns(cells[1:] or cells)
    if _counts_columns([cells[0][place] for place in numeric], cells[1:]):
        rows, cells = rows[1:], cells[1:]
    text = sorted({place for place, cell in enumerate(cells[0]) if cell}.difference(numeric))
    whole = np.array([[_roughly(row[place] if place < len(row) else "") for place in numeric] for row in cells])
    if len(numeric) < 6:
        index, axes = point_columns(whole, settings.dimensions, findings)
        names = {} if index is None else {numeric[index]: "point"}
        names |= dict(zip(text[:2][::-1], ["label", "specimen"], strict=False))
        if len(axes) < 4:
            names |= {numeric[place]: axis for place, axis in zip(axes, "xyz", strict=False)}
    else:
        ids, integral = whole[:, 0], ~np.any(whole % 1, axis=0)
        lead = int(integral.argmin()) if len(cells) > 1 else 0
        # Whole numbers before the fractions are ids, times or groups, unless they are a fixed baseline.
        if not (integral[lead:].mean() < 0.1 and np.ptp(whole[:, :lead], axis=0).any()):
            lead = int(
                not text and ((np.all(np.diff(ids) == 1) and len(ids) > 1) or not _makes_points(len(numeric), settings))
            )
        if lead and _makes_points(len(numeric) - lead, settings):
            if text or lead > 1:
                findings.warnings.append(
                    "Without a header, the whole numbers that start each row were not read as coordinates."
                )
            text, numeric = sorted(text + numeric[:lead]), numeric[lead:]
        names = dict(zip(text, ["specimen" if len(text) < 2 else "id"], strict=False)) | {
            place: f"coord{n + 1}" for n, place in enumerate(numeric)
        }
    return [names.get(place, "") for place in range(max(map(len, cells)))], rows


def _makes_points(numbers: int, settings: DataSettings) -> bool:
    return any(numbers % axes == 0 for axes in ([settings.dimensions] if settings.dimensions else [2, 3]))


def _roughly(cell: str) -> float:
    """Enough of a number to tell a count from a coordinate, whatever the decimal mark."""
    match = re.fullmatch(r"(-?[0-9]{1,9})(?:[.,]([0-9]*))?", cell)
    return float(f"{match[1]}.{match[2] or 0}") if match else 0.5


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    columns = enumerate(itertools.zip_longest(*rows[:60], fillvalue=""))
    filled = ((place, [cell for cell in column if not _NO_NUMBER.fullmatch(cell)]) for place, column in columns)
    return [place for place, cells in filled if 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)]


def _counts_columns(first: list[str], below: list[list[str]]) -> bool:
    names = first if first[0] else first[1:]  # the row names have no header
    counts = ([f"{letter}{start + n}" for n in range(len(names))] for letter, start in (("", 0), ("V", 1), ("X", 1)))
    if names not in counts:
        return False
    return not names[0].isdigit() or len(names) > 3 or not first[0] or not any(map(str.isdigit, below[0]))


def _is_axis_row(cells: list[str]) -> bool:
    return sum(bool(_NUMBERED_AXIS.fullmatch(split_unit(cell)[0])) for cell in cells) >= 6


def _is_unit_row(cells: list[str], below: list[list[str]]) -> bool:
    """Nothing but units, or units wherever the rows below have numbers."""
    units = [not cell or bool(unit_named(cell) or _OTHER_UNIT.fullmatch(cell)) for cell in cells]
    if all(units):
        return any(len(cell) > 1 or cell == "-" for cell in cells)
    lengths = [place for place, cell in enumerate(cells) if unit_named(cell)]
    numeric = _numeric_columns(below) if len(lengths) > 1 else []
    return len(set(lengths) & set(numeric)) > 1 and all(units[place] for place in numeric if place < len(units))


def _merged(above: list[str], below: list[str], above_is_header: bool) -> list[str] | None:
    """One header from a row of axes and the names above it, which may span their columns."""
    width = max(len(above), len(below))
    above, below = ([*row, *[""] * (width - len(row))] for row in (above, below))
    bare = [split_unit(cell)[0] for cell in below]
    axes = {
        place: (match[1] or match[2]).lower()
        for place, match in enumerate(map(_NUMBERED_AXIS.fullmatch, bare))
        if match
    }
    needs_names = all(len(bare[place]) == 1 for place in axes)
    # As in a TRC file, each name stands above the first axis of its point.
    spans = all(bool(above[place]) == (axis == "x") for place, axis in axes.items())
    if not (above_is_header or needs_names or spans):
        return None
    names = above.copy()
    for place in range(1, width):
        names[place] = names[place] or names[place - 1]
    for end, cut in ((slice(None, 1), slice(1, None)), (slice(-1, None), slice(None, -1))):
        if all(names[place][end].lower() == axis for place, axis in axes.items()):  # as in Xnasion
            names = [name[cut].strip(" _.") for name in names]
            break
    axes |= {place: name.lower() for place, name in enumerate(bare) if name.lower() in LIKELIHOODS}
    named = {place: f"{names[place]}_{axis}{below[place][len(bare[place]) :]}" for place, axis in axes.items()}
    if len(set(named.values())) < len(named) and not needs_names:
        named = {place: below[place] for place in axes}
    others = (upper or lower if above_is_header else lower or upper for upper, lower in zip(above, below, strict=True))
    return [named.get(place, other) for place, other in enumerate(others)]


def _with_trc_unit(header: list[str], titles: list[list[str]]) -> list[str]:
    """A TRC file states its unit above the header, in a row of keys and a row of values."""
    for keys, values in itertools.pairwise(titles):
        if unit := unit_named(dict(zip(keys, values, strict=False)).get("Units", "")):
            return [f"{name} ({unit})" if name.endswith(("_x", "_y", "_z")) else name for name in header]
    return header


def _deeplabcut(header: list[str], animals: list[str] | None, rows: Iterable[Row]) -> tuple[list[str], Iterator[Row]]:
    """The leading cells name the frame or image. With several animals, each gets a row of its own."""
    lead = next((place for place, name in enumerate(header) if name.endswith("_x")), 1)
    if animals is None:
        return ["specimen", "frame", *header[lead:]], ((n, ["/".join(row[:lead])] * 2 + row[lead:]) for n, row in rows)
    places: dict[str, dict[str, int]] = {}
    for place, (animal, name) in list(enumerate(zip(animals, header, strict=False)))[lead:]:
        if animal != "single":  # the marks that belong to no animal
            places.setdefault(animal, {})[name] = place
    names = list(dict.fromkeys(name for own in places.values() for name in own))

    def by_animal() -> Iterator[Row]:
        for number, row in rows:
            frame = "/".join(row[:lead])
            for animal, own in places.items():
                values = [row[own[name]] if own.get(name, len(row)) < len(row) else "" for name in names]
                yield number, [f"{animal} {frame}", animal, frame, *values]

    return ["specimen", "subject", "frame", *names], by_animal()
