"""Several observations of a subject at one time: honest replicates, or two animals under one name."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.gaps import age_bands
from shapetrend.data.checks.schedule import Schedule
from shapetrend.words import counted, quoted_list

if TYPE_CHECKING:
    import xarray as xr

# Headers of what no animal changes, and of what tells its replicates apart.
_LIFELONG = re.compile(r"sex|gender|species|genotype|strain|breed|litter|mother|father|dam|sire|dob|born|birth.*")
_TECHNICAL = re.compile(
    r"rep|trial|take|run|scan|session|photo|image|picture|file|frame|digiti|observer|operator|rater|reader|device"
    r"|camera|method|side|view|note|comment|date|quality|order"
)
_CROSSED = 0.5  # a column that differs within more of the subjects than this may be a condition of the design
_FEWEST_CROSSED = 4  # subjects
_MOST_LEVELS = 0.25  # for each observation; a column with more holds measurements or file names
_AGE_BANDS = 16
_PERSISTENT = 0.7  # the cosine between two replicates' differences at successive times; noise gives about 0.3
_AS_STRANGERS = 0.7  # replicates' distance over that between subjects, which is one for different animals
_FEWEST_STEPS = 3  # from one time to the next, to judge that by


def describe_replicates(data: "xr.Dataset") -> str:
    """A line that counts a dataset's replicates, or nothing. They are no fault."""
    visits = pd.DataFrame({name: data[name].values for name in ("subject", "time", "side") if name in data.coords})
    sizes = visits.groupby(list(visits)).size()
    repeated = sizes[sizes > 1]
    if repeated.empty:
        return ""
    subjects = counted(repeated.index.get_level_values("subject").nunique(), "subject")
    return f"Replicates: {repeated.sum():,} observations at {counted(len(repeated), 'visit')} of {subjects}"


def name_shared_names(sketches: Array, schedule: Schedule, ages: Array) -> list[str]:
    """A warning if the covariates or the shapes under one subject's name look like those of two."""
    subjects = pd.factorize(schedule.visits["subject"])[0]
    visits = schedule.visits.groupby(["subject", "time"], sort=False).ngroup().to_numpy(float)  # NaN without a time
    telling: dict[str, Flags] = {}
    conditions: dict[str, Flags] = {}
    for name, cells in schedule.covariates.items():
        header = str(name).casefold()
        lifelong = _LIFELONG.fullmatch(header)
        differs = _differs(cells, subjects if lifelong else visits)
        if not differs.any():
            continue
        if lifelong:
            telling[str(name)] = differs
        elif cells.nunique() <= max(2, _MOST_LEVELS * len(cells)):
            affected = len(np.unique(subjects[differs]))
            if affected >= max(_FEWEST_CROSSED, _CROSSED * (subjects.max() + 1)):
                conditions[str(name)] = differs
            elif not _TECHNICAL.search(header) and _is_constant_elsewhere(cells, subjects, differs):
                telling[str(name)] = differs
    apart = _parallel_series(sketches, schedule, ages, visits, list(conditions))
    named = {name: flags for name, flags in conditions.items() if not _TECHNICAL.search(name.casefold())}
    if telling or (apart.any() and named):
        telling = named | telling
        flags = np.any(list(telling.values()), axis=0)
        when = " at one time" if pd.Series(visits[flags]).dropna().duplicated().any() else ""
        cause = f"{quoted_list(telling)} {'differs' if len(telling) == 1 else 'differ'} within a subject{when}"
    elif apart.any() and not conditions:
        flags = apart
        cause = "Replicates differ as much as subjects do, and alike at each time"
    else:
        return []
    return [
        f"{cause}, under {counted(len(np.unique(subjects[flags])), 'name')}: {schedule.rows(flags)}. "
        "If these are different individuals, give each its own name. Otherwise check those rows."
    ]


def _differs(cells: pd.Series, units: Array | Indices) -> Flags:
    """The observations in whose unit, a subject or a visit, the column has several values."""
    values = cells.str.casefold().mask(cells == "")
    return (values.groupby(units).transform("nunique") > 1).to_numpy()


def _is_constant_elsewhere(cells: pd.Series, subjects: Indices, differs: Flags) -> bool:
    """Whether the column tells the other subjects apart, and not their visits."""
    others = ~np.isin(subjects, subjects[differs])
    return cells[others].nunique() > 1 and not _differs(cells[others], subjects[others]).any()


def _parallel_series(sketches: Array, schedule: Schedule, ages: Array, visits: Array, conditions: list[str]) -> Flags:
    """The replicates, if they run side by side as far apart as subjects do, beyond what the `conditions` explain."""
    none = np.zeros(len(ages), bool)
    replicated = pd.Series(visits).duplicated(keep=False).to_numpy() & np.isfinite(visits)
    if not replicated.any():
        return none
    cells = [schedule.visits["group"].to_numpy(), age_bands(ages, _AGE_BANDS)]
    cells += [schedule.covariates[name].to_numpy() for name in conditions]
    rests = sketches - pd.DataFrame(sketches).groupby(cells).transform("mean").to_numpy()
    first = np.flatnonzero(replicated & ~pd.Series(visits).duplicated().to_numpy())
    differences = rests[first + 1] - rests[first]
    lengths = np.linalg.norm(differences, axis=1)
    subjects = schedule.visits["subject"].to_numpy()[first]
    steps = np.flatnonzero((subjects[1:] == subjects[:-1]) & (lengths[1:] * lengths[:-1] > 0))
    if len(steps) < _FEWEST_STEPS:
        return none
    cosines = np.vecdot(differences[steps], differences[steps + 1]) / (lengths[steps] * lengths[steps + 1])
    strangers = np.sqrt(2) * np.median(np.linalg.norm(rests, axis=1))
    if np.median(np.abs(cosines)) > _PERSISTENT and np.median(lengths) > _AS_STRANGERS * strangers:
        return replicated
    return none
