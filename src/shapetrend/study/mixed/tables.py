"""The mixed-effects model's results as tables."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.study import pairs
from shapetrend.study.attributes import time_unit, timeline_of
from shapetrend.study.mixed.pair_effects import OF_AN_ASPECT, OF_THE_PATHS
from shapetrend.study.pairs import LEVEL
from shapetrend.study.tables import frame_of, with_units

_OF_THE_STUDY = {
    "overall": "all groups",
    "bend": "straight against curved",
    "size_growth": "size growth",
    "any_change": "any change",
}


def pair_table(tests: xr.Dataset) -> pd.DataFrame:
    """The tests of each pair, and the time that they cover."""
    columns = [*pairs.COLUMNS, "aspect", "p", "p_holm", "distance", "effect_size", "shared_from", "shared_to"]
    table = frame_of(tests, columns, ["pair", "aspect"]).assign(permutations=tests.attrs["permutations"])
    further = [name for name in OF_AN_ASPECT if name in tests and name not in columns]
    return _with_times(table.join(frame_of(tests, further, ["pair", "aspect"])), tests)


def path_table(tests: xr.Dataset) -> pd.DataFrame:
    """How the paths of each pair differ in length and direction. It has no rows for a study of one time."""
    columns = [*pairs.COLUMNS, "shared_from", "shared_to"]
    columns += [one for name in OF_THE_PATHS for one in ([name, f"{name}_holm"] if name.endswith("_p") else [name])]
    if "angle" not in tests:
        return pd.DataFrame(columns=[*columns, "status"])
    table = _with_times(frame_of(tests, columns, ["pair"]), tests)
    causes = ["change not tested", "no direction: a group's change was not shown"]
    return table.assign(status=np.select([table["length_a"].isna(), table["angle"].isna()], causes, "ok"))


def growth_table(growth: xr.Dataset) -> pd.DataFrame:
    table = frame_of(growth, ["group", "time", *map(str, growth.data_vars)], ["row"])
    table = with_units(table.assign(time=table["time"].map(timeline_of(growth).label)), growth, ("units",))
    unit = time_unit(growth.attrs, timeline_of(growth))
    return table.assign(time_unit=unit) if unit else table


def _with_times(table: pd.DataFrame, tests: xr.Dataset) -> pd.DataFrame:
    return table.assign(**{end: table[end].map(timeline_of(tests).label) for end in ("shared_from", "shared_to")})


def size_table(tests: xr.Dataset) -> pd.DataFrame:
    """The same tests of log centroid size. It has no rows where there are no sizes."""
    names = {"size_p": "p", "size_p_holm": "p_holm", "size_ratio": "ratio"}
    names |= {"size_ratio_low": "ratio_low", "size_ratio_high": "ratio_high"}
    if "size_p" not in tests:
        return pd.DataFrame(columns=[*pairs.COLUMNS, "aspect", *names.values()])
    return frame_of(tests, [*pairs.COLUMNS, "aspect", *names], ["pair", "aspect"]).rename(columns=names)


def term_table(tests: xr.Dataset) -> pd.DataFrame:
    """The tests that concern the whole study."""
    terms = zip(*(tests[name].values for name in ("term", "term_partial_r2", "term_p")), strict=True)
    rows = [("term", *row) for row in terms]
    for name, test in _OF_THE_STUDY.items():
        if f"{name}_p" in tests:
            rows.append((test, "", float(tests.get(f"{name}_partial_r2", np.nan)), float(tests[f"{name}_p"])))
    table = pd.DataFrame(rows, columns=["test", "term", "partial_r2", "p"])
    return table.assign(permutations=tests.attrs["permutations"])


def change_table(tests: xr.Dataset) -> pd.DataFrame:
    """Each group's test of any change against none. It has no rows for a study of one time."""
    if "any_change_group_p" not in tests:
        return pd.DataFrame(columns=["group", "p", "p_holm", "permutations"])
    table = frame_of(tests, ["group", "any_change_group_p", "any_change_group_p_holm"], ["group"])
    table = table.rename(columns=lambda name: name.removeprefix("any_change_group_"))
    return table.assign(permutations=tests.attrs["permutations"])


def change_map_table(maps: xr.Dataset) -> pd.DataFrame:
    columns = ["group", "landmark", "any_change_distance", "any_change_f", "any_change_p_fwe"]
    table = frame_of(maps, columns, ["group", "landmark"]).rename(columns=lambda name: name.removeprefix("any_change_"))
    return with_units(table, maps, ("units",))


def recheck_table(rechecks: xr.Dataset) -> pd.DataFrame:
    """Each finding's p before and after, and whether it `held`, was `lost` or `gained`, or was `not testable`."""
    names = ("test", "name", "against", "aspect", "without", "subject", "p", "p_again")
    table = pd.DataFrame({name: rechecks[name].values for name in names})
    shown = rechecks["shown_again"].values == 1 if "shown_again" in rechecks else table["p_again"] <= LEVEL
    cases = [table["p_again"].isna(), table["p"] > LEVEL, ~shown]
    return table.assign(verdict=np.select(cases, ["not testable", "gained", "lost"], "held"))


def when_table(tests: xr.Dataset) -> pd.DataFrame:
    """How far apart each pair is at each time."""
    table = frame_of(tests, [*pairs.COLUMNS, "when_time", "when_distance", "when_p_fwe"], ["pair", "step"])
    table = table.rename(columns=lambda name: name.removeprefix("when_"))
    return table.assign(time=table["time"].map(timeline_of(tests).label))
