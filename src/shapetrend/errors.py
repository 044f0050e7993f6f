"""The failures that users see as a short message, without a traceback."""


class ShapetrendError(Exception):
    """Base of every error that shapetrend raises on purpose."""


class InputError(ShapetrendError):
    """Bad data or settings. Each problem names its place, its cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n- ".join([f"{len(self.problems)} problems:", *self.problems])


class NotApplicableError(InputError):
    """One model or step cannot use these data. A workflow skips it with this reason, if another can."""


class GeometryError(ShapetrendError):
    """The operation is undefined at these points: a singular shape, or the cut locus."""


class ConvergenceError(ShapetrendError):
    """A solver stopped short of its tolerance."""
