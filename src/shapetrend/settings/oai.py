"""The keys under `data.oai`."""

from typing import Literal

from shapetrend.settings.base import Settings, key


class ProjectSettings(Settings):
    """Which reading project's grade counts. Project 42 counts as 37."""

    early: int = 15
    """The project used up to and including `last_early_month`."""
    late: int = 37
    """The project used after `last_early_month`."""
    last_early_month: int = key(48, minimum=0)
    """The last month that takes its grade from the early project."""
    fall_back: bool = False
    """Where a visit has no grade from its own project, take the other project's."""
    mix: bool = True
    """Whether a knee's grades may come from both projects. If not, they all come from the one that graded more of its
    visits, or from the early one if that is a tie."""


class OaiSettings(Settings):
    """Where the Osteoarthritis Initiative data lie, and how the groups HH, HD and DD are selected."""

    tables: str | None = key(None, path="file")
    """The folder with the Kellgren-Lawrence tables: kxr_sq_bu00.txt, kxr_sq_bu01.txt, ... or oai_kxrsemiquant01.txt."""
    meshes: str | None = key(None, path="pattern")
    """The path of one knee's mesh at one visit, or under `register` of its mask. It has the fields {id}; {side}
    (left, right), {SIDE} (LEFT, RIGHT), {side_letter} (L, R) or {side_code} (2, 1); and {visit} (V00, V01, V03, ...) or
    {month} (0, 12, 24, ...)."""
    group_size: int = key(22, minimum=1)
    """The knees drawn for each group. A group with fewer eligible people takes them all, with a warning."""
    exclude: tuple[str | int, ...] = ()
    """People (ID) or single knees (ID/left, ID/right) to leave out."""
    mirror_left: bool = True
    """Mirror the meshes of left knees. Turn it off if they are mirrored already."""
    months: tuple[Literal[0, 12, 24, 36, 48, 72, 96], ...] = key(
        (0, 12, 24, 36, 48, 72, 96),
        shortest=2,
        unique=True,
        expected="a list of two or more different months among 0, 12, 24, 36, 48, 72 and 96",
    )
    """The visits to use, in months. A knee needs a mesh at each of them."""
    min_meshes: int | None = key(None, minimum=2, null=None)
    """The visits at which a knee needs a mesh. Empty means every visit in `months`."""
    baseline_grade: bool = True
    """A knee needs a grade at the first visit in `months`."""
    min_grades: int = key(4, minimum=1, maximum=7)
    """The visits at which a knee needs a grade. The group rules apply to the grades that it has."""
    healthy_max_grade: int = key(0, minimum=0, maximum=4)
    """HH has at most this grade at every visit."""
    min_increase: int = key(3, minimum=1, maximum=4)
    """HD has a last grade at least this much above its first."""
    diseased_min_grade: int = key(3, minimum=0, maximum=4)
    """DD has at least this grade at every visit."""
    order: tuple[Literal["DD", "HD", "HH"], ...] = key(
        ("DD", "HD", "HH"),
        shortest=1,
        unique=True,
        expected="a list of one or more different groups among DD, HD and HH",
    )
    """The groups, in the order in which they are filled. Each person is used once."""
    projects: ProjectSettings = ProjectSettings()
