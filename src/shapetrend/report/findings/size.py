"""How centroid size changes, and whether the groups differ in it."""

from collections.abc import Iterator

import numpy as np

from shapetrend.plots.trajectories import span_of
from shapetrend.report.findings.change import too_few
from shapetrend.report.findings.trust import could_reject
from shapetrend.report.findings.wording import figure, listed, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL


def size(study: ReportData) -> Iterator[str]:
    if (tests := study.model_tests) is None or "size_growth" not in tests:
        return
    factor, p = float(tests["size_growth"]), float(tests["size_growth_p"])
    if p <= LEVEL and (turn := _turn_in_size(study)):
        yield f"{turn} ({p_is(p)})."
    elif p <= LEVEL and factor < 1.5:
        yield f"Centroid size {'grows' if factor > 1 else 'shrinks'} by {figure(100 * abs(factor - 1))}% ({p_is(p)})."
    elif p <= LEVEL:
        yield f"Centroid size ends at {factor:.3g} times its start ({p_is(p)})."
    elif not could_reject(tests, "any_change"):
        yield f"{too_few(study)} to show a change in centroid size."
    else:
        yield f"No change in centroid size was shown ({p_is(p)})."
    yield from size_of_groups(study, "It")


def size_of_groups(study: ReportData, it: str) -> Iterator[str]:
    """Whether the groups differ in size, which the sentence calls `it`."""
    if (tests := study.model_tests) is None or not tests.sizes["pair"] or "size_p" not in tests:
        return
    joint = tests.isel(aspect=0)
    differ = joint["size_p_holm"].values <= LEVEL
    if not differ.any():
        yield "No difference in size between groups was shown."
    elif len(differ) > 1:
        what = "Size" if study.one_time else "Size or its growth"
        yield f"{what} differs in {'all' if differ.all() else f'{differ.sum()} of'} {len(differ)} pairs."
    else:
        ratio, growth = tests["size_ratio"].values[0, [0, -1]]
        yield (
            f"{it} differs between the groups ({p_is(joint['size_p_holm'].item())}): {joint['group_b'].item()} is on "
            f"average {figure(100 * abs(ratio - 1))}% {'larger' if ratio > 1 else 'smaller'}"
            + (
                f", and grows by {growth:.3g} times the other's factor."
                if tests["size_p"].values[0, -1] <= LEVEL and not study.one_time
                else "."
            )
        )


def _turn_in_size(study: ReportData) -> str:
    """If the largest group's size turns back by much more than it scatters, say so: its ends would mislead."""
    if study.model is None or "size_curves" not in study.model:
        return ""
    group, times = max(study.scene.groups, key=study.scene.sizes.__getitem__), study.model["unit_time"].values
    first, last = span_of(study.model, group)
    fitted, own = np.log(study.model["size_curves"].sel(group=group).values), study.data["group"].values == group
    seen = np.interp(study.clock.timeline.to_unit(study.elapsed[own]), times, fitted)
    scatter = np.std(np.log(study.data["size"].values[own]) - seen)
    steps = np.linspace(first, last, 101)
    course = np.interp(steps, times, fitted)
    course -= course[0]
    rise, fall = course.max() - max(course[-1], 0), min(course[-1], 0) - course.min()
    if max(rise, fall) <= 2 * scatter + 0.01:
        return ""
    turn, (first_way, second_way) = (
        (course.argmax(), ("rises", "falls")) if rise > fall else (course.argmin(), ("falls", "rises"))
    )
    when = study.clock.at(float(study.clock.timeline.from_unit(steps[turn])))
    whose = f"In {listed([group])}, centroid" if len(study.scene.groups) > 1 else "Centroid"
    return (
        f"{whose} size {first_way} to {figure(np.exp(course[turn]))} times its start near {when}, and then "
        f"{second_way} to {figure(np.exp(course[-1]))} times its start"
    )
