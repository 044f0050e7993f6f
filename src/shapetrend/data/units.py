"""Units of length and of time, as files state them."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

NANOMETRES = {"nm": 1, "um": 10**3, "mm": 10**6, "cm": 10**7, "in": 254 * 10**5, "m": 10**9}
PIXELS = "px"
_SPELLINGS = {
    "nm": "nm|nanomet(er|re)s?",
    "um": "[uµμ]m|microns?|micromet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "in": "in|inch(es)?",
    "m": "m|met(er|re)s?",
    PIXELS: "px|pixels?",
}
_TIME_SPELLINGS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|hpf",
    "days": "d|days?|dpf|dph|pnd",
    "weeks": "wks?|weeks?",
    "months": "mos?|mths?|months?",
    "years": "y|yrs?|years?",
}
# With one of these words, a header's times are not in the unit that it names.
_RESCALED = re.compile(
    r"(log|ln)\d*|sqrt|root|squared|scaled|standardi[sz]ed|normali[sz]ed|cent(e)?red|rank|degree|half|hundreds|"
    r"thousands|millions?|x?10+"
)
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


def unit_named(text: str) -> str:
    """Our symbol for a unit of length, or "" for any other text."""
    text = text.strip("()[] ").lower()
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, text)), "")


def split_unit(header: str) -> tuple[str, str]:
    """`x (mm)` and `x_mm` as x and mm. Other text in brackets is dropped."""
    if match := _BRACKETED.search(header):
        return header[: match.start()], unit_named(match[1])
    if match := re.fullmatch(r"(.*[xyz][0-9]*)[ _.]([nuµμmc]m|px)", header, re.IGNORECASE):
        return match[1], unit_named(match[2])
    return header, ""


def time_unit_named(text: str) -> str:
    """Our name for a unit of time, or "" for any other text."""
    return next((unit for unit, spelling in _TIME_SPELLINGS.items() if re.fullmatch(spelling, text.lower())), "")


def split_time_unit(header: str) -> tuple[str, str]:
    """`age_days`, `AgeInDays` and `Age (d)` as age and days. The unit is "" unless the header names just one."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    # A lone letter is a unit only after another word.
    units = [
        time_unit_named(word) if len(word) > 1 or 0 < place == len(words) - 1 else ""
        for place, word in enumerate(words)
    ]
    if len(named := list(filter(None, units))) != 1 or any(_RESCALED.fullmatch(word.lower()) for word in words):
        return " ".join(words), ""
    place = units.index(named[0])
    before = words[: place - 1] if place and words[place - 1].lower() == "in" else words[:place]
    after = words[place + 1 :]
    if before or not after:
        return " ".join(before + after), named[0]
    if after[0].lower() in ("after", "since", "post", "from"):
        return " ".join(["time", *after]), named[0]
    return (" ".join(words), "") if words[place].lower() in ("min", "second") else ("", named[0])


def conversion(source: str, target: str) -> float:
    """The factor between two units: one if either is unknown, and NaN between pixels and a length."""
    if source == target or not (source and target):
        return 1.0
    return float("nan") if PIXELS in (source, target) else NANOMETRES[source] / NANOMETRES[target]


def length_unit(data: "xr.Dataset") -> float:
    """The length in the data's units that a distance of one between their points stands for."""
    return float(data["size"].mean()) if data.attrs["space"] == "kendall" else 1.0
