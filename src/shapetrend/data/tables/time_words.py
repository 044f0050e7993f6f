"""Times that are neither bare numbers nor dates: stages, numbers with a unit, and durations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.columns import Column, decimal_mark, is_missing, parse_numbers
from shapetrend.data.units import time_unit_named
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

_NUMBER = r"(?P<number>[-+−]?(?:\d+(?:[.,]\d+)*|[.,]\d+))"
_WORD = r"(?P<word>[^\W\d_]+(?: [^\W\d_]+)*)\.?"
_WORDED = (re.compile(rf"{_NUMBER}[ _-]*{_WORD}"), re.compile(rf"{_WORD}[ _]*{_NUMBER}"))
_DURATION = re.compile(r"(-?)(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def stage_times(column: Column, stages: Sequence[str | int], findings: Findings) -> Array:
    """The stages count as 1, 2, 3. Letter case matters only where it tells two stages apart."""
    exact = {str(stage): float(time) for time, stage in enumerate(stages, start=1)}
    folded = {stage.casefold(): time for stage, time in exact.items()}
    folded = folded if len(folded) == len(exact) else {}
    times = np.array([exact.get(cell, folded.get(cell.casefold(), np.nan)) for cell in column.cells])
    remedy = f"'data.stages' has {quoted_list(exact, 12)}. Add it there, or correct it."
    findings.problems += column.faults(np.isnan(times) & ~is_missing(column.cells), remedy)
    return times


def worded_times(column: Column, settings: DataSettings, findings: Findings) -> Array | None:
    """The numbers of cells such as `2wk`, `day 7` or `36:00:00`. None if most cells are not of this kind."""
    codes, cells = pd.factorize(column.cells)
    numbers, words = _split(cells)
    if not (word := _usual_word(words[codes])):
        return None
    column_of_numbers = replace(column, cells=numbers[codes])
    times = parse_numbers(column_of_numbers.cells, decimal_mark([column_of_numbers], settings.decimal))[0]
    is_zero = np.isin(column.cells, ("0", "0.0"))  # which needs no unit
    times = np.where(is_zero, 0, np.where(words[codes] == word, times, np.nan))
    example = column.cells[words[codes] == word][0]
    remedy = f"Write all times in one unit, like '{example}', or list them in their order in 'data.stages'."
    findings.problems += column.faults(np.isnan(times) & ~is_missing(cells)[codes], remedy)
    if not time_unit_named(word) or ":" in example:
        findings.warnings.append(
            f"Column '{column.name}' was read as numbers, with '{example}' as {times[words[codes] == word][0]:g}. "
            "If that is wrong, write the times as numbers, or list them in 'data.stages'."
        )
    if time_unit_named(word) and settings.time_unit not in (None, word):
        findings.problems.append(
            f"{column.path}: '{column.name}' is in {word}, but the study's 'data.time_unit' is {settings.time_unit}. "
            "Give them one unit."
        )
    return times


def time_unit_of(column: Column | None, settings: DataSettings) -> str:
    """The unit that the settings or the times themselves state, or ""."""
    if settings.time_unit or column is None or settings.stages or settings.date_format:
        return settings.time_unit or ""
    codes, cells = pd.factorize(column.cells)
    return time_unit_named(_usual_word(_split(cells)[1][codes]))


def _usual_word(words: np.ndarray) -> str:
    counts = Counter(filter(None, words))
    return counts.most_common(1)[0][0] if 2 * counts.total() >= len(words) > 0 else ""


def _split(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number and the word of each cell, or two empty texts. A unit gets our name for it."""
    numbers, words = np.full((2, len(cells)), "", object)
    # In day-1, day-2 the hyphen only joins. In day-1, day0 it is a sign.
    joined = all(re.search(r"[^\W\d]-\d", cell) for cell in cells[~is_missing(cells)])
    for place, cell in enumerate(cells):
        if match := _DURATION.fullmatch(cell):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            numbers[place] = f"{match[1]}{24 * days + hours + minutes / 60 + seconds / 3600:.12f}"
            words[place] = "hours" if match[5] else ":"  # 12:30 may be hours or minutes
        elif match := _WORDED[0].fullmatch(cell) or _WORDED[1].fullmatch(cell):
            numbers[place] = match["number"].removeprefix("-") if joined else match["number"]
            words[place] = time_unit_named(match["word"]) or match["word"].casefold()
    return numbers, words
