"""Which landmarks slide, from the settings, the file's own curves, or geomorph's table of sliders."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from shapetrend.arrays import Indices
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.assembly.topology import named_landmarks
from shapetrend.data.checks.findings import EXAMPLES, Findings, examples
from shapetrend.data.formats.lines import is_number
from shapetrend.data.preparation.sliding import MOST_FOR_BENDING, Semilandmarks
from shapetrend.data.preparation.surfaces import FEWEST_POINTS
from shapetrend.data.tables.cells import open_table, plain
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

SLIDER_COLUMNS = ("before", "slide", "after")
_SAMPLE = 5  # observations
Line = tuple[list[int], list[int]]  # a curve's landmarks, and those of them that slide


def find_semilandmarks(data: Observations, kept: Indices, settings: DataSettings, findings: Findings) -> Semilandmarks:
    """In the places that the `kept` landmarks have. A curve passes over a dropped landmark."""
    places = {landmark: place for place, landmark in enumerate(kept.tolist())}
    lines = _slider_lines(data, settings, findings) if settings.sliders else _curve_lines(data, settings)
    curves, on_curve = [], np.zeros(len(kept), bool)
    originals = _repeated_ends(data, lines)
    if repeats := [end for end, original in originals.items() if end in places and original in places]:
        shown = [f"'{data.landmarks[end]}' is '{data.landmarks[originals[end]]}'" for end in repeats[:EXAMPLES]]
        findings.warnings.append(
            f"The ends of curves repeat other points, which so count more than once: {examples(shown, len(repeats))}. "
            "If 'data.exclude.landmarks' leaves the repeats out, the curves end on those points."
        )
    for given, sliding in lines:
        path = [one if one in places else originals.get(one, one) for one in given]
        if len(curve := [places[one] for one in path if one in places]) > 2:
            curves.append(np.array(curve))
            closed = curve[0] == curve[-1] and path[0] in sliding
            on_curve[[places[one] for one in sliding if one in places and (closed or places[one] in curve[1:-1])]] = (
                True
            )
    if settings.surfaces is True:
        surface = np.setdiff1d(np.arange(len(kept)), np.concatenate([[], *curves]))
    else:
        named = named_landmarks(data, settings.surfaces or (), "surfaces")
        surface = np.unique([places[one] for one in named if one in places]).astype(np.intp)
    semilandmarks = Semilandmarks(curves, on_curve, surface)
    if settings.slide:
        _check(data, kept, semilandmarks, settings)
    elif settings.surfaces or settings.sliders or isinstance(settings.curves, tuple):
        findings.warnings.append("The semilandmarks stay where they are. 'data.slide: true' lets them slide.")
    return semilandmarks


def _repeated_ends(data: Observations, lines: list[Line]) -> dict[int, int]:
    """The fixed ends of curves that lie on an earlier point in all of the first observations, and that point."""
    ends = sorted({end for path, sliding in lines for end in (path[0], path[-1]) if end not in sliding})
    if not ends:
        return {}
    sample = []
    for observation in np.flatnonzero(~data.faulty)[:_SAMPLE].tolist():
        with suppress(InputError):  # the screening reports it
            sample.append(data.points(observation))
    points = np.array([one for one in sample if one.shape == data.shape]).reshape(-1, *data.shape)
    originals = {}
    for end in ends:
        gaps = np.abs(points[:, :end] - points[:, end, None]).max(axis=2)
        same = (gaps == 0).any(axis=0) & ~(gaps > 0).any(axis=0)  # a missing point shows neither
        if same.any():
            originals[end] = int(same.argmax())
    return originals


def _check(data: Observations, kept: Indices, found: Semilandmarks, settings: DataSettings) -> None:
    if not found.on_curve.any() and not len(found.surface):
        raise InputError(
            f"{data.source} has no points that could slide. Name them in 'data.curves', 'data.sliders' or "
            "'data.surfaces', or remove 'data.slide'."
        )
    if len(found.surface) and (data.shape[1] != 3 or len(found.surface) < FEWEST_POINTS):
        raise InputError(
            f"'data.surfaces' needs {FEWEST_POINTS} or more points in 3D. For an outline, use 'data.curves'."
        )
    if len(both := found.surface[found.on_curve[found.surface]]):
        names = quoted_list(data.landmarks[one] for one in kept[both])
        raise InputError(f"Landmark {names} is to slide on a curve and on the surface. Take it out of 'data.surfaces'.")
    if settings.slide != "procrustes" and len(kept) > MOST_FOR_BENDING:
        raise InputError(
            f"{data.source} has {len(kept):,} points, above the limit of {MOST_FOR_BENDING:,} for the bending energy. "
            "Set 'data.slide: procrustes', or use fewer points."
        )


def _curve_lines(data: Observations, settings: DataSettings) -> list[Line]:
    """A landmark that ends a curve or lies on two stays fixed."""
    count, lines = len(data.landmarks), []
    if isinstance(settings.curves, tuple):
        paths = [named_landmarks(data, names, "curves") for names in settings.curves]
        if any(len(path) < 3 for path in paths):
            raise InputError("Each of 'data.curves' needs three or more landmarks, as in [[1, 5..9, 2]].")
        uses = Counter(one for path in paths for one in path)
        return [(path, [one for one in path[1:-1] if uses[one] == 1]) for path in paths]
    whole = [(count, settings.curves == "closed")] if settings.curves in ("open", "closed") else []
    traces = data.usual.curves or whole
    start = count - data.usual.after_curves - sum(points for points, _ in traces)
    for points, closed in traces:
        path = list(range(start, start := start + points))
        lines.append(([*path, path[0]], path) if closed else (path, path[1:-1]))
    return lines


def _slider_lines(data: Observations, settings: DataSettings, findings: Findings) -> list[Line]:
    """Join the rows that agree on being neighbours into curves."""
    given = (
        _read_sliders(Path(settings.sliders), settings, findings)
        if isinstance(settings.sliders, str)
        else settings.sliders
    )
    rows = _slider_places(data, [list(map(str, row)) for row in given or ()], findings)
    sides = {middle: (before, after) for before, middle, after in rows}
    if len(sides) < len(rows) or any(len(set(row)) < 3 for row in rows):
        raise InputError("In 'data.sliders', a landmark slides twice or is its own neighbour. Give each one row.")
    lines: list[Line] = []
    done: set[int] = set()
    for start in sides:
        if start not in done:
            path = [sides[start][0], start, sides[start][1]]
            for _ in range(2):  # onwards, then back
                while path[-2] in sides.get(path[-1], ()) and path[-1] not in path[1:-1]:
                    path.append(sum(sides[path[-1]]) - path[-2])
                if closed := path[-1] in path[1:-1]:
                    path = path[1:]
                    break
                path.reverse()
            done.update(sliding := path[:-1] if closed else path[1:-1])
            lines.append((path, sliding))
    return lines


def _slider_places(data: Observations, rows: list[list[str]], findings: Findings) -> list[list[int]]:
    """geomorph's numbers are places from 1, which landmarks that are named by other numbers must not shift."""
    by_place = {str(place + 1): place for place in range(len(data.landmarks))}
    by_name = {name: place for place, name in enumerate(data.landmarks)}
    used = {cell for row in rows for cell in row}
    as_places = used <= by_place.keys()
    if as_places and used <= by_name.keys() and any(by_place[cell] != by_name[cell] for cell in used):
        as_places = "0" in by_name
        reading = "places from 1, as in geomorph" if as_places else "the landmarks' names, not as their places"
        findings.warnings.append(
            f"The landmarks are named {quoted_list(data.landmarks, 3)}, and the numbers in 'data.sliders' were read "
            f"as {reading}. If that is wrong, list the curves by name in 'data.curves'."
        )
    if as_places:
        return [[by_place[cell] for cell in row] for row in rows]
    return [[named_landmarks(data, [cell], "sliders")[0] for cell in row] for row in rows]


def _read_sliders(path: Path, settings: DataSettings, findings: Findings) -> list[Sequence[str]]:
    header, rows = open_table(path, settings, findings, SLIDER_COLUMNS)
    names = list(map(plain, header))
    cells = [row for _, row in rows]
    if is_number(header[-1]):  # the file has no header
        cells.insert(0, header)
    # Counted from the right, since R's row names may have no header.
    places = (
        [names.index(name) - len(names) for name in SLIDER_COLUMNS]
        if set(SLIDER_COLUMNS) <= set(names)
        else [-3, -2, -1]
    )
    if not cells or any(len(row) < -min(places) for row in cells):
        raise InputError(f"{path} is not a table of sliders. It needs the columns before, slide and after.")
    return [[_whole(row[place]) for place in places] for row in cells]


def _whole(cell: str) -> str:
    return f"{float(cell):.0f}" if re.fullmatch(r"[0-9]+\.[0-9]*(e\+[0-9]+)?", cell) and float(cell) % 1 == 0 else cell
