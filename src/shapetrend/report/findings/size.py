"""How centroid size changes, and whether the groups differ in it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from shapetrend.report.findings.change import growth_at_visits, too_few
from shapetrend.report.findings.trust import could_reject
from shapetrend.report.findings.wording import estimate, listed, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL


def size(study: ReportData) -> Iterator[str]:
    if (tests := study.model_tests) is None:
        return
    if "size_growth" in tests:
        p = float(tests["size_growth_p"])
        if p <= LEVEL and (turn := _turn_in_size(study)):
            yield f"{turn} ({p_is(p)})."
        elif p <= LEVEL:
            yield f"Centroid size changes ({p_is(p)}), and ends at {estimate(tests, 'size_growth')} times its start."
        elif not could_reject(tests, "any_change"):
            yield f"{too_few(study)} to show a change in centroid size."
        else:
            yield f"No change in centroid size was shown ({p_is(p)})."
    if tests.sizes["pair"] and "size_p" in tests:
        yield from _of_groups(study, tests)


def _of_groups(study: ReportData, tests: xr.Dataset) -> Iterator[str]:
    joint = tests.isel(aspect=0)
    differ = joint["size_p_holm"].values <= LEVEL
    if not differ.any():
        yield "No difference in size between groups was shown."
    elif len(differ) > 1:
        what = "Size" if study.one_time else "Size or its growth"
        yield f"{what} differs in {'all' if differ.all() else f'{differ.sum()} of'} {len(differ)} pairs."
    else:
        own, (a, b) = tests.isel(pair=0), (listed([joint[side].item()]) for side in ("group_a", "group_b"))
        yield (
            f"Size differs between the groups ({p_is(joint['size_p_holm'].item())}): {b} is on average "
            f"{estimate(own.isel(aspect=0), 'size_ratio')} times as large as {a}."
        )
        if not study.one_time and own["size_p"][-1] <= LEVEL:
            yield f"Its factor of growth is {estimate(own.isel(aspect=-1), 'size_ratio')} times the other's."


def _turn_in_size(study: ReportData) -> str:
    """If the largest group's size turns back by much more than it scatters, say so: its ends would mislead."""
    course = growth_at_visits(study, group := max(study.scene.groups, key=study.scene.sizes.__getitem__))
    if "size" not in course or not course.sizes["row"]:
        return ""
    own, fitted = study.data["group"].values == group, np.log(course["size"].values)
    scatter = np.std(np.log(study.data["size"].values[own]) - np.interp(study.elapsed[own], course["time"], fitted))
    fitted -= fitted[0]
    rise, fall = fitted.max() - max(fitted[-1], 0), min(fitted[-1], 0) - fitted.min()
    if max(rise, fall) <= 2 * scatter + 0.01:
        return ""
    turn = course.isel(row=int(fitted.argmax() if rise > fall else fitted.argmin()))
    there, back = ("rises", "falls") if rise > fall else ("falls", "rises")
    whose = f"In {listed([group])}, centroid" if len(study.scene.groups) > 1 else "Centroid"
    return (
        f"{whose} size {there} to {estimate(turn, 'size_ratio')} times its start near "
        f"{study.clock.at(float(turn['time']))}, and then {back} to {estimate(course.isel(row=-1), 'size_ratio')}"
    )
