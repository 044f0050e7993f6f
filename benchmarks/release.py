"""Whole runs of this tree beside those of a release, turn by turn on the same inputs. Prints a Markdown table."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from scaling import CASES, write_study

from shapetrend.bundle import ROOT

RELEASE = "494099a"
Row = tuple[str, list[float]]  # a job, and its figure in the release and here


@dataclass(frozen=True)
class Version:
    python: str
    environment: dict[str, str]
    out: Path
    cores: str

    def seconds(self, *words: object, anew: bool = False) -> float:
        """The wall time of `shapetrend run`."""
        if anew:
            shutil.rmtree(self.out, ignore_errors=True)
        command = [self.python, "-m", "shapetrend", "run", "--out", self.out, "--cores", self.cores, *words]
        start = time.perf_counter()
        done = subprocess.run(list(map(str, command)), env=self.environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return time.perf_counter() - start


def install_release(folder: Path) -> str:
    """Check the release out, build its own environment unless that is there, and give its interpreter."""
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", RELEASE], check=True)
    make = ["make", "--silent", "-C", str(folder), f"PYTHON={sys.executable}", ".venv/requirements.txt"]
    subprocess.run(make, check=True, stdout=sys.stderr)
    return str(folder.absolute() / ".venv" / "bin" / "python")


def medians(versions: list[Version], repeats: int, *words: object, anew: bool = False) -> list[float]:
    turns = [[version.seconds(*words, anew=anew) for version in versions] for _ in range(repeats)]
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def example(versions: list[Version], checkout: Path, repeats: int) -> Iterator[Row]:
    config = checkout / "config" / "examples" / "leaves" / "study.yaml"
    medians(versions, 1, config, anew=True)  # fills Python's and Matplotlib's caches
    yield "The example, with its report (s)", medians(versions, repeats, config, anew=True)
    yield "A rerun with nothing to do (s)", medians(versions, repeats, config)
    yield "The example with `--no-report` (s)", medians(versions, repeats, config, "--no-report", anew=True)


def exact_tests(versions: list[Version], _: Path, repeats: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        words = (write_study(CASES["femur"], Path(folder)), "--no-report", "--")
        medians(versions, 1, *words, "s/subjects.csv", anew=True)  # also compiles the kernel
        yield "Three exact femur tests (s)", medians(versions, repeats, *words, "s/tests.csv", "--force")


def paper(versions: list[Version], *_: object) -> Iterator[Row]:
    yield "The whole paper (s)", medians(versions, 1, anew=True)
    yield "Its results (MB)", [sum(file.stat().st_size for file in one.out.rglob("*")) / 1e6 for one in versions]


def large_study(versions: list[Version], *_: object) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        config = write_study(CASES["oai-extras"], Path(folder))
        yield "4,796 subjects, with the report (s)", medians(versions, 1, config, anew=True)


JOBS = {"example": example, "tests": exact_tests, "paper": paper, "large": large_study}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=f"of {', '.join(JOBS)}")
    parser.add_argument("--cores", default="2")
    parser.add_argument("--repeats", type=int, default=3, help="of the example and the tests")
    parser.add_argument("--checkout", type=Path, default=ROOT / ".release", help="where the release is kept")
    options = parser.parse_args()
    ours = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    theirs = {name: value for name, value in ours.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as folder:
        versions = [
            Version(install_release(options.checkout), theirs, Path(folder, "release"), options.cores),
            Version(sys.executable, ours, Path(folder, "now"), options.cores),
        ]
        print(f"| Job | {RELEASE} | Now | Ratio |\n|---|--:|--:|--:|")
        for name in options.jobs:
            for job, (before, now) in JOBS[name](versions, options.checkout, options.repeats):
                print(f"| {job} | {before:.1f} | {now:.1f} | {now / before:.2f} |", flush=True)


if __name__ == "__main__":
    main()
