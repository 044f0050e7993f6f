"""What the rules need to know about a config: where files go, what to build, and what each step depends on."""

import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from shapetrend.data.assembly.file_list import source_files
from shapetrend.pipeline import fingerprints
from shapetrend.settings.base import as_pattern, enabled
from shapetrend.settings.data import DataSettings
from shapetrend.settings.simulations import SimulationSettings
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config
from shapetrend.study.steps import optional_steps

Lookup = Callable[[Any], Any]
REPORTED = ("title", "description", "figures")  # the settings that change only a study's report
NUMERICAL = tuple(one.name for one in fields(StudySettings) if one.name not in REPORTED)


class Plan:
    """The methods that take `wildcards` are a rule's input and params functions."""

    def __init__(self, config: Config) -> None:
        self.config, self.studies = config, config.studies
        # Snakemake records inputs and params in its working folder. Among the results, they must not be absolute.
        self.recorded = config.relocated(_relative) if config.out == "." else config
        self.study_pattern = _one_of(self.studies)
        # Any other study's data/ and stand_in/ may be the user's own folders, which no rule must replace.
        self.acquired_pattern = _one_of(name for name, study in self.studies.items() if not study.data.path)
        self.stand_in_pattern = _one_of(
            name for name, study in self.studies.items() if study.data.source == "synthetic_oai"
        )

    def out(self, path: str) -> str:
        """A path in the results folder."""
        return Path(self.config.out, path).as_posix()

    def numbers(self) -> list[str]:
        """The last numerical result of each study and of the simulations."""
        simulated = ["simulations/errors.csv"] if self.config.simulations else []
        return [self.out(path) for path in (*(f"{name}/summary.json" for name in self.studies), *simulated)]

    def targets(self) -> list[str]:
        """Everything that a plain run builds, but for the index page."""
        wanted = [f"{name}/exports" for name in self.studies]
        if self.config.report:
            wanted += [f"{name}/report.html" for name in self.studies]
            if self.config.simulations:
                wanted.append("simulations/report.html")
        if self.config.reproduction:
            wanted.append("reproduction.csv")
        return self.numbers() + [self.out(path) for path in wanted]

    def params(
        self, script: str, uses: Sequence[str] = (), settings: Lookup | None = None, notebook: str | None = None
    ) -> dict[str, Any]:
        """What every `Job` gets: its settings, the seed and a digest of its code, as values that Snakemake compares.

        A rule names the keys of a study that it `uses`, so that a change of others does not rerun it.
        """

        def of_study(wildcards: Any) -> dict[str, Any]:
            return self.recorded.studies[wildcards.study].only(*uses).plain() if uses else {}

        return {
            "settings": settings or of_study,
            "uses": tuple(uses),
            "seed": self.config.seed,
            "code": lambda wildcards: fingerprints.code(script, notebook),
        }

    def acquisition(self, wildcards: Any) -> dict[str, Any]:
        return self.recorded.studies[wildcards.study].data.only("url", "sha256", "source", "oai", "register").plain()

    def stand_in_settings(self, wildcards: Any) -> dict[str, Any]:
        return self.recorded.studies[wildcards.study].data.stand_in.plain()

    def simulations(self, wildcards: Any) -> dict[str, Any]:
        return (self.config.simulations or SimulationSettings()).plain()

    def template_state(self, wildcards: Any) -> str:
        return fingerprints.files(source_files(DataSettings(path=self.studies[wildcards.study].data.stand_in.template)))

    def stand_in(self, wildcards: Any) -> list[str]:
        if self.studies[wildcards.study].data.source != "synthetic_oai":
            return []
        return [self.out(f"{wildcards.study}/stand_in"), *self.passing_meshes(wildcards)[:1]]

    def passing_meshes(self, wildcards: Any) -> list[str]:
        """The temporary folders of a stand-in's meshes and of their mirrored copies, unless those are kept."""
        data = self.studies[wildcards.study].data
        if data.source != "synthetic_oai" or data.stand_in.keep_meshes:
            return []
        return [self.out(f"{wildcards.study}/{name}") for name in ("stand_in_meshes", "mirrored_meshes")]

    def raw_data(self, wildcards: Any) -> list[str]:
        """The data as an input, so that another rule can make them. Their changes show in `source_state` too."""
        given = self.recorded.studies[wildcards.study].data.path
        return _as_input(given) if given else [self.out(f"{wildcards.study}/data")]

    def claims(self, wildcards: Any) -> list[str]:
        """The paper's numbers as an input. Their changes show in `claims_state` too."""
        return _as_input(self.recorded.reproduction) if self.recorded.reproduction else []

    def claims_state(self, wildcards: Any) -> str:
        return fingerprints.files([Path(self.config.reproduction)] if self.config.reproduction else [])

    def template_sources(self, wildcards: Any) -> list[str]:
        """A given template does not depend on the scans."""
        given = enabled(self.studies[wildcards.study].data.register).template
        return [] if given else self.raw_data(wildcards) + self.passing_meshes(wildcards)

    def scan_template_state(self, wildcards: Any) -> str:
        options = enabled(self.studies[wildcards.study].data.register)
        if not options.template:
            return self.source_state(wildcards)
        return fingerprints.files(Path(name) for name in (options.template, options.landmarks) if name)

    def registered(self, wildcards: Any) -> list[str]:
        """The template of raw scans, and the chunks that fit it to them."""
        if not self.studies[wildcards.study].data.register:
            return []
        folder = f"{wildcards.study}/registration"
        return [self.out(f"{folder}/template.nc"), *self.chunked(f"{folder}/chunk_{{chunk}}.txt")]

    def new_visits_state(self, wildcards: Any) -> str:
        study = self.studies[wildcards.study]
        new = enabled(study.prediction)
        return fingerprints.files(source_files(replace(study.data, path=new.visits, subjects=new.subjects)))

    def source_state(self, wildcards: Any) -> str:
        """A digest of the user's files behind a study."""
        data = self.studies[wildcards.study].data
        if data.source == "oai":
            from shapetrend.data.sources.oai_cohort import oai_files  # imports pandas, which is slow

            return fingerprints.files(oai_files(data.oai))
        return fingerprints.files(source_files(data))

    def optional(self, wildcards: Any) -> list[str]:
        return [self.out(f"{wildcards.study}/{name}.nc") for name in optional_steps(self.studies[wildcards.study])]

    def exported(self, wildcards: Any) -> list[str]:
        """Exports need not wait for the permutations or the rechecks."""
        return [path for path in self.optional(wildcards) if not path.endswith(("/tests.nc", "_rechecks.nc"))]

    def trajectories(self, wildcards: Any) -> list[str]:
        return [path for path in self.optional(wildcards) if path.endswith("/trajectories.nc")]

    def chunked(self, pattern: str) -> list[str]:
        """The files of all chunks, from a path that holds `{chunk}` and perhaps other wildcards."""
        return [self.out(pattern.replace("{chunk}", str(chunk))) for chunk in range(self.config.chunks)]


def memory(factor: float, base: int = 600) -> Callable[..., int]:
    """A rule's `mem_mb`: a base for the interpreter, and a multiple of its inputs' size."""
    return lambda wildcards, input, attempt: attempt * (base + int(factor * input.size_mb))


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"


def _as_input(path: str) -> list[str]:
    """A user's file, unless Snakemake would take its braces for wildcards, or delete a result for being older."""
    return [] if "{" in path or _dated_ahead(Path(path)) else [path]


def _dated_ahead(path: Path) -> bool:
    """Whether a file's date is yet to come, as when it was zipped further east."""
    try:
        return max(path.stat().st_mtime, path.lstat().st_mtime) > time.time()
    except (OSError, ValueError):
        return False


def _relative(keys: Sequence[str], path: str, pattern: bool) -> str:
    try:
        return os.path.relpath(path, as_pattern(Path.cwd()) if pattern else Path.cwd())
    except ValueError:  # another drive
        return path
