"""What the rules need to know about a config: where files go, what to build, and what each step depends on."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shapetrend.data.sources import source_files
from shapetrend.pipeline import fingerprints
from shapetrend.schema import Settings
from shapetrend.study.steps import optional_steps

Lookup = Callable[[Any], Any]


class Plan:
    """The methods that take `wildcards` are a rule's input and params functions."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.studies = settings, settings["studies"]
        self.chunks = range(settings["chunks"])
        self.study_pattern = "|".join(map(re.escape, self.studies)) or "(?!)"

    def out(self, path: str) -> str:
        """A path in the results folder."""
        return Path(self.settings["out"], path).as_posix()

    def numbers(self) -> list[str]:
        """The last numerical result of each study and of the simulations."""
        simulated = ["simulations/errors.csv"] * ("simulations" in self.settings)
        return [self.out(path) for path in (*(f"{name}/summary.json" for name in self.studies), *simulated)]

    def targets(self) -> list[str]:
        """Everything that a plain run builds, but for the index page."""
        wanted = [f"{name}/exports" for name in self.studies]
        if self.settings["report"]:
            wanted += [f"{name}/report.html" for name in (*self.studies, *self.settings.keys() & {"simulations"})]
        if "reproduction" in self.settings:
            wanted.append("reproduction.csv")
        return self.numbers() + [self.out(path) for path in wanted]

    def study(self, *keys: str) -> Lookup:
        """Some of a study's settings. A rule names those it uses, so that a change of others does not rerun it."""
        return lambda wildcards: {k: v for k, v in self.studies[wildcards.study].items() if k in keys}

    def numerical(self, wildcards: Any) -> Settings:
        """All of a study's settings but those that change only its report."""
        return {k: v for k, v in self.studies[wildcards.study].items() if k not in ("title", "description", "figures")}

    def acquisition(self, wildcards: Any) -> Settings:
        data = self.studies[wildcards.study]["data"]
        return {key: data[key] for key in ("url", "sha256", "source", "oai") if key in data}

    def stand_in_settings(self, wildcards: Any) -> Settings:
        return self.studies[wildcards.study]["data"]["stand_in"]

    def template_state(self, wildcards: Any) -> str:
        return fingerprints.files(source_files({"path": self.stand_in_settings(wildcards).get("template")}))

    def stand_in(self, wildcards: Any) -> list[str]:
        synthetic = self.studies[wildcards.study]["data"].get("source") == "synthetic_oai"
        return [self.out(f"{wildcards.study}/stand_in")] * synthetic

    def raw_data(self, wildcards: Any) -> list[str]:
        """The data as an input, so that another rule can make them. Snakemake would take braces for wildcards."""
        path = self.studies[wildcards.study]["data"].get("path") or self.out(f"{wildcards.study}/data")
        return [] if "{" in path else [path]

    def new_visits_state(self, wildcards: Any) -> str:
        data, new = (self.studies[wildcards.study][key] for key in ("data", "prediction"))
        return fingerprints.files(source_files(data | {"path": new["visits"], "subjects": new.get("subjects")}))

    def source_state(self, wildcards: Any) -> str:
        """A digest of the user's files behind a study."""
        data = self.studies[wildcards.study]["data"]
        if data.get("source") == "oai":
            from shapetrend.data.oai import oai_files  # imports pandas, which most runs can do without here

            return fingerprints.files(oai_files(data["oai"]))
        return fingerprints.files(source_files(data))

    def optional(self, wildcards: Any) -> list[str]:
        return [self.out(f"{wildcards.study}/{name}.nc") for name in optional_steps(self.studies[wildcards.study])]

    def chunked(self, pattern: str) -> list[str]:
        """The files of all chunks, from a path that holds `{chunk}` and perhaps other wildcards."""
        return [self.out(pattern.replace("{chunk}", str(chunk))) for chunk in self.chunks]


def memory(factor: float, base: int = 600) -> Callable[..., int]:
    """A rule's `mem_mb`: a base for the interpreter, and a multiple of its inputs' size."""
    return lambda wildcards, input, attempt: attempt * (base + int(factor * input.size_mb))
