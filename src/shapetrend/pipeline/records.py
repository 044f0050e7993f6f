"""Have results rebuilt that Snakemake's records do not vouch for.

Snakemake compares no settings for a job whose record is gone, and so calls it up to date. It does rerun a job whose
output is older than its script. So such results are dated back while Snakemake runs.
Should Snakemake change how it stores its records, none is found here, and everything is rebuilt.
"""

import atexit
import base64
import contextlib
import glob
import json
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from shapetrend.errors import InputError

_RECORDS = Path(".snakemake", "metadata")
_FIRST_FORMAT = 6  # Snakemake ignores the params of older records
_ROUNDING = 2  # seconds: zip files and FAT round dates to this
_CLOCK_SKEW = 60  # seconds that a file server's clock may be ahead


def outdate_unrecorded(rules: Iterable[Any]) -> None:
    """Date back the results of shapetrend's rules that lack a record, or are not the files that it describes."""
    ours = [rule for rule in rules if rule.script and rule.params.get("uses") is not None]
    patterns = [pattern for rule in ours for pattern in rule.output]
    for rule in ours:
        for outputs in _jobs_with_results(rule):
            recorded = all(map(_recorded, outputs))
            if not recorded or any(_in_doubt(output, patterns) for output in outputs):
                # The next run sees the lack of a record again, but another doubt could be gone by then.
                for output in filter(os.path.exists, outputs):
                    _date_before(Path(str(rule.basedir), rule.script), output, for_good=recorded)


def _jobs_with_results(rule: Any) -> set[tuple[str, ...]]:
    """All outputs of each job that has left one."""
    return {
        tuple(str(output.apply_wildcards(wildcards)) for output in rule.output)
        for pattern in rule.output
        for wildcards in _existing(pattern)
    }


def _existing(pattern: Any) -> Iterator[dict[str, str]]:
    blanks = str(pattern.apply_wildcards(dict.fromkeys(pattern.get_wildcard_names(), "\0")))
    for path in glob.glob(glob.escape(blanks).replace("\0", "*")):  # noqa: PTH207 (the pattern may be absolute)
        if match := pattern.match(path.replace(os.sep, "/")):
            yield match.groupdict()


def _recorded(output: str) -> bool:
    """Whether the output has a record, and is the file that it describes."""
    if (record := _record(output)) is None:
        return False
    return not Path(output).exists() or abs(_dated(output).stat().st_mtime - record["endtime"]) <= _ROUNDING


def _in_doubt(output: str, patterns: list[Any]) -> bool:
    """Whether Snakemake could miss a change of its inputs, in spite of its record."""
    record = _record(output)
    if record is None or record["endtime"] > time.time() + _CLOCK_SKEW:
        return True
    # A temporary input is gone, so only its record can tell that the step which made it has changed.
    gone = [path for path in record["input"] if not Path(path).exists()]
    return not all(_record(path) for path in gone if any(pattern.match(path) for pattern in patterns))


def _record(output: str) -> dict[str, Any] | None:
    """Its file is named by the output's path in base 64, cut into folders where that is too long."""
    name = base64.urlsafe_b64encode(output.encode()).decode()
    try:
        width = (os.pathconf(_RECORDS, "PC_NAME_MAX") if os.name == "posix" else 0) or 255
        *folders, last = (name[start : start + width - 1] for start in range(0, len(name), width - 1))
        record = json.loads(_RECORDS.joinpath(*(f"@{folder}" for folder in folders), last).read_bytes())
        whole = all(record[key] is not None for key in ("params", "input", "endtime"))
        return record if whole and record["record_format_version"] >= _FIRST_FORMAT else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _dated(output: str) -> Path:
    """The file whose date Snakemake takes for the output's."""
    stamp = Path(output, ".snakemake_timestamp")
    return stamp if stamp.exists() else Path(output)


def _date_before(script: Path, output: str, for_good: bool) -> None:
    try:
        date = min(script.stat().st_mtime, script.lstat().st_mtime, time.time()) - _ROUNDING
        # Of a link and its target, Snakemake takes the later date. It leaves this working folder before it exits.
        link = [Path(output).absolute()] if Path(output).is_symlink() else []
        for file in (_dated(output).resolve(), *link):
            if (before := file.lstat()).st_mtime > date:
                os.utime(file, (date, date), follow_symlinks=not file.is_symlink())
                if not for_good:
                    atexit.register(_restore_date, file, file.lstat().st_mtime_ns, before)
    except (OSError, NotImplementedError) as error:  # Windows cannot date a link
        raise InputError(
            f"{output}: no record says how this result was made, and it cannot be marked for rebuilding "
            f"({getattr(error, 'strerror', error)}). Delete it, or choose another results folder."
        ) from None


def _restore_date(file: Path, given: int, before: os.stat_result) -> None:
    """Unless it was rebuilt. Records elsewhere may vouch for it: in another working folder, or beside its target."""
    with contextlib.suppress(OSError):
        if file.lstat().st_mtime_ns == given:
            os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns), follow_symlinks=not file.is_symlink())
