"""Sizes that were scaled away, or that look as if their files had different units."""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.checks.size_slips import find_size_slips
from shapetrend.words import counted, quoted_list

_SLIP = np.log(7)  # a power of ten, less what specimens of one age may differ by
_PEERS = 4  # on each side, in the order of time
_EQUAL = 0.002  # the standard deviation of log size; rounding shapes of size one to three decimals gives 0.0003
_NEAR_ONE = 0.02  # a Procrustes fit leaves sizes at the cosine of the distance to the mean, or at its inverse
_VARIED = 0.02  # the standard deviation of log size from which one group's equal sizes stand out
_FEWEST = 6  # sizes, since fewer may be equal by chance


def were_scaled(sizes: Array) -> bool:
    """Whether the sizes are all equal, so that what is left of them is rounding."""
    logs = np.log(sizes)
    return len(logs) >= _FEWEST and bool(logs.std() < _EQUAL or np.abs(logs).max() < _NEAR_ONE)


def name_odd_sizes(sizes: Array, ages: Array, schedule: Schedule, size_as: str | None, space: str) -> list[str]:
    """Warnings of equal sizes where size matters, and of sizes that do not fit."""
    groups, names = pd.factorize(schedule.visits["group"], sort=True)
    scaled = [name for group, name in enumerate(names) if were_scaled(sizes[groups == group])]
    warnings = []
    if scaled and (size_as or space == "form"):
        where = "" if were_scaled(sizes) else f" in group {quoted_list(scaled)}"
        setting = f"'data.size_as: {size_as}'" if size_as else "'space: form'"
        warnings.append(
            f"All sizes are equal{where}, so the coordinates were already scaled, and {setting} sees only their "
            "rounding. Give the coordinates as measured, or remove that setting and give the size as a column."
        )
    elif scaled and np.log(sizes).std() > _VARIED and len(scaled) < len(names):
        warnings.append(
            f"All sizes are equal in group {quoted_list(scaled)}, so its coordinates were already scaled. "
            "Shapes are the same either way, but to compare sizes, give the coordinates as measured."
        )
    if size_as == "time":
        ages = np.log(sizes)
    remedy = "If their units differ, convert them: shapes are the same either way, but sizes and forms are not."
    flags, factor = _find_other_scale(sizes, ages)
    if flags.any():
        warnings.append(
            f"Sizes lie a power of ten apart: {counted(int(flags.sum()), 'observation')} of {len(flags):,} "
            f"{'is' if flags.sum() == 1 else 'are'} about {max(factor, 1 / factor):,.0f} times "
            f"{'larger' if factor > 1 else 'smaller'} than the others: {schedule.rows(flags)}. {remedy}"
        )
    if size_as == "time":  # there is no age to judge by
        return warnings
    slips = find_size_slips(np.log(sizes), ages, pd.factorize(schedule.visits["subject"])[0], groups)
    for odd, word in ((~flags & (slips > 0), "larger"), (~flags & (slips < 0), "smaller")):
        if odd.any():
            warnings.append(
                f"{counted(int(odd.sum()), 'observation')} {'is' if odd.sum() == 1 else 'are'} about "
                f"{np.exp(np.median(np.abs(slips[odd]))):.1f} times {word} than age and subject predict: "
                f"{schedule.rows(odd)}. {remedy}"
            )
    return warnings


def _find_other_scale(sizes: Array, times: Array) -> tuple[Flags, float]:
    """The minority that lies far from its peers in time or beyond a gap in all sizes, and by what factor."""
    logs, order = np.log(sizes), np.argsort(times, kind="stable")
    peers = np.lib.stride_tricks.sliding_window_view(np.pad(logs[order], _PEERS, "symmetric"), 2 * _PEERS + 1)
    offset = logs - np.median(peers, axis=1)[np.argsort(order)]
    ranked = np.sort(logs)
    if len(logs) > 1 and (gaps := np.diff(ranked)).max() > _SLIP:
        large = logs > ranked[gaps.argmax()]
        flags = large if large.mean() <= 0.5 else ~large
        return flags, float(np.exp(np.median(logs[flags]) - np.median(logs[~flags])))
    flags = np.abs(offset) > _SLIP
    return flags, float(np.exp(offset[np.abs(offset).argmax()]))
