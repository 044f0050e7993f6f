"""Find what `data.exclude` names among the labels, at whichever stage of the reading they first show it."""

import contextlib
import difflib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Flags
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.labels import Labels, spellings
from shapetrend.data.tables.time_column import parse_times, time_text
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list


class Exclusion:
    """`gone` holds the names of the specimens and subjects whose rows were flagged."""

    def __init__(self, source: Path | str, settings: DataSettings) -> None:
        self._source, self._settings, self._wanted = source, settings, settings.exclude
        self._found: set[tuple[str, object]] = set()
        self._known: dict[str, dict[str, None]] = {"specimens": {}, "subjects": {}, "visits": {}, "rows": {}}
        self.gone: set[str] = set()

    def __bool__(self) -> bool:
        return any(getattr(self._wanted, key) for key in self._known)

    def flags(self, labels: Labels, rows: np.ndarray | None = None) -> Flags:
        """The rows of the labels to leave out. `rows` are their numbers, if they are those of the data's table."""
        flags = np.zeros(len(labels.owners), bool)
        if not self:
            return flags
        namings = spellings(labels.namings)
        flags |= self._specimens(namings, len(flags))
        if subject := labels.roles.get("subject"):
            self._known["subjects"] |= dict.fromkeys(subject.cells)
            for name in self._wanted.subjects or ():
                flags |= self._noted("subjects", name, subject.cells == str(name))
            namings = [*namings, list(subject.cells)]
        if "time" in labels.roles and self._wanted.visits:
            flags |= self._visits(labels)
        if rows is not None:
            for row in self._wanted.rows or ():
                flags |= self._noted("rows", row, rows == row)
        if flags.all():
            raise InputError(f"'data.exclude' leaves nothing of {self._source}. Name less in it.")
        for naming in namings:
            self.gone.update(np.array(naming, object)[flags])
        return flags

    def unknown(self) -> list[str]:
        """The problems of the entries that no stage has found."""
        problems = []
        for key, known in self._known.items():
            entries = [entry for entry in getattr(self._wanted, key) or () if (key, entry) not in self._found]
            if names := list(map(_text, entries)):
                hint = _suggestion(names[0], known) or "Use another key of 'data.exclude'."
                if key in ("specimens", "subjects") and isinstance(entries[0], int):
                    hint += " Names such as 007 or 1_2 need quotes."
                if key == "rows":
                    hint = "It takes the numbers of a table's rows below the header."
                if key == "visits":
                    hint += " A visit is written as in [[subject, time]], and a time alone is that of all subjects."
                problems.append(f"'data.exclude.{key}' names {quoted_list(names)}, which {self._source} lacks. {hint}")
        return problems

    def _noted(self, key: str, entry: object, flags: Flags) -> Flags:
        if flags.any():
            self._found.add((key, entry))
        return flags

    def _specimens(self, namings: list[list[str]], count: int) -> Flags:
        flags = np.zeros(count, bool)
        columns = [np.array(naming, object) for naming in namings]
        self._known["specimens"] |= dict.fromkeys(name for naming in namings for name in naming)
        for name in self._wanted.specimens or ():
            if ("specimens", name) in self._found:
                continue
            hits = [hit for column in columns if (hit := column == str(name)).any()]
            if any(not np.array_equal(hit, hits[0]) for hit in hits):
                longest = max(columns, key=lambda column: len(column[0]))
                raise InputError(
                    f"'data.exclude.specimens' names '{name}', which in {self._source} could be any of "
                    f"{quoted_list(pd.unique(longest[np.any(hits, axis=0)]))}. Write one of those."
                )
            if hits:
                flags |= self._noted("specimens", name, hits[0])
        return flags

    def _visits(self, labels: Labels) -> Flags:
        """A time may be written as the data have it, or as messages show it."""
        column = labels.roles["time"]
        shown, is_read = column.cells, np.zeros(len(column.cells), bool)
        with contextlib.suppress(InputError):  # the schedule reports faulty times
            times, kind = parse_times(column, labels.decimal, self._settings, Findings())
            codes, distinct = pd.factorize(times, use_na_sentinel=False)
            shown = np.array([time_text(time, kind) for time in distinct], object)[codes]
            is_read = np.isfinite(times)
        ranks = {str(stage): str(rank) for rank, stage in enumerate(self._settings.stages or (), start=1)}
        subjects = labels.roles["subject"].cells if "subject" in labels.roles else np.full(len(shown), "", object)
        self._known["visits"] |= dict.fromkeys([*shown, *(subjects + " at " + shown)[subjects != ""]])
        flags = np.zeros(len(shown), bool)
        for visit in self._wanted.visits or ():
            time = visit[1] if isinstance(visit, tuple) else visit
            hit = column.cells == str(time)
            # 07 and 7 are one time, but the stage named 2 need not be the second.
            hit |= is_read & np.isin(shown, [ranks.get(str(time), str(time)), *set(shown[hit & is_read])])
            if isinstance(visit, tuple):
                hit &= subjects == str(visit[0])
            flags |= self._noted("visits", visit, hit)
        return flags


def excluded_from(data: xr.Dataset) -> list[tuple[str, str]]:
    """The kind and the name of each thing that `data.exclude` left out of a dataset."""
    return [
        (
            key.removesuffix("s"),
            f"all at time {entry}" if key == "visits" and not isinstance(entry, list) else _text(entry),
        )
        for key, entries in json.loads(data.attrs.get("excluded", "{}")).items()
        for entry in entries
    ]


def describe_excluded(data: xr.Dataset, most: int = 12) -> str:
    """The same in a few words, or empty."""
    names: dict[str, list[str]] = {}
    for kind, name in excluded_from(data):
        names.setdefault(kind, []).append(name)
    return "; ".join(f"{kind}{'s' if len(own) > 1 else ''} {quoted_list(own, most)}" for kind, own in names.items())


def _text(entry: object) -> str:
    return " at ".join(map(str, entry)) if isinstance(entry, tuple | list) else str(entry)


def _suggestion(name: str, known: Iterable[str]) -> str:
    choices = {choice.casefold(): choice for choice in known if choice}
    if close := difflib.get_close_matches(name.casefold(), choices, n=1, cutoff=0.5):
        return f"Did you mean '{choices[close[0]]}'?"
    return f"It has {quoted_list(choices.values())}." if choices else ""
