"""Which scans to reflect, from the column of sides and from how well each fits either way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Flags
from shapetrend.data.registration.fit import Quality
from shapetrend.data.registration.fitting import CLEARLY
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.words import counted

SLIGHTLY = 1.1  # the two sides of a symmetric skull differ by less


@dataclass(frozen=True)
class Sides:
    mirrored: Flags
    """The scans that are to be reflected for the analysis."""
    other_template: bool
    """Whether the template is a mirror image of what they then show."""
    odd: Flags
    """The scans whose mirror image fits better than the side that was expected."""
    changed: bool
    """Whether those were given the side that fits better."""
    are_plain: bool
    """Whether most scans fit clearly better on one side."""

    @classmethod
    def of(cls, qualities: Sequence[Quality], sound: Flags, expected: Flags, keep: bool, vote: bool) -> "Sides":
        """Only where most scans clearly have a side is one's better fit more than its own chance asymmetry.

        Without a `vote`, the template's side is the study's.
        """
        ratios = np.array([one.other_side / one.cost for one in qualities])
        prefers = np.array([one.reflected for one in qualities]) ^ (ratios < 1)
        margins = np.maximum(ratios, 1 / ratios)
        have_sides = bool(sound.any() and np.median(margins[sound]) > CLEARLY)
        telling = sound & (margins > (SLIGHTLY if have_sides else CLEARLY))
        other = bool(vote and have_sides and np.mean((prefers != expected)[telling]) > 0.5)
        odd, changed = telling & (prefers != expected ^ other), have_sides and not keep
        return cls(expected ^ (odd & changed), other, odd, changed, have_sides)

    @property
    def reflected(self) -> Flags:
        """The scans that are reflected to fit the template."""
        return self.mirrored ^ self.other_template

    def warnings(self, scans: ScanList) -> list[str]:
        warnings = ["The template is a mirror image of most scans, and was reflected."] * self.other_template
        if not self.odd.any():
            return warnings
        found = f"A reflection fits better for {counted(int(self.odd.sum()), 'scan')}: {scans.quoted(self.odd)}."
        done = "Each was taken for a mirror image and flipped." if self.changed else "Each was kept as it is."
        if scans.is_left is not None:
            remedy = "Check its side in the column of sides."
        else:
            remedy = "If left and right are mixed, name each scan's side in a column 'side'."
        return [*warnings, f"{found} {done} {remedy}"]
