"""WinEDMA's .xyz files: a title, the axes, the counts, the landmarks' names, and then a point a line."""

import re
from pathlib import Path

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import is_number, read_points, split_lines
from shapetrend.data.formats.specimens import Specimens, distinct, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_COUNTS = re.compile(r"(?i)([0-9]{1,9})(l?)\s+([23])\s+([0-9]{1,9})l?")


def read_edma(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """Below the points, a line for each specimen may start with its name."""
    lines = split_lines(path, read_text(path, settings, findings))
    for place, line in enumerate(lines[:3]):
        if counts := _COUNTS.fullmatch(line.text):
            rows = lines[place + 1 :]
            break
    else:
        raise InputError(f"{path} lacks WinEDMA's third line, such as '12L 3 20'. Export it again.")
    landmarks, axes, count = int(counts[1]), int(counts[3]), int(counts[4])
    labels = None
    if rows and (counts[2] or not all(map(is_number, rows[0].words()))) and len(rows[0].text.split()) == landmarks:
        labels = rows.pop(0).text.split()
    rows, notes = rows[: count * landmarks], rows[count * landmarks :]
    if len(rows) < count * landmarks or (notes and len(notes) != count and all(map(is_number, notes[0].words()))):
        raise line.error(f"{count} specimens of {landmarks} points are announced, but another number follows")
    namings = distinct([note.text.split()[0] for note in notes], [note.text for note in notes])
    points = read_points(rows, axes).reshape(count, landmarks, axes)
    specimens = Specimens(points, namings if len(notes) == count else [], labels)
    mark_missing(path, specimens, settings, findings)
    return specimens
