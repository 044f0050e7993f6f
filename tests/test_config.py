import pytest

from shapetrend import config
from shapetrend.bundle import ROOT
from shapetrend.errors import InputError


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "v.csv").touch()
        (tmp_path / "c.yaml").write_text(text, encoding="utf-8")
        return config.load(tmp_path / "c.yaml")

    return from_text


def test_a_path_alone_is_a_study_with_the_documented_defaults(load, tmp_path):
    study = load("studies: {007: {data: {path: v.csv}}}").studies["007"].plain()
    assert study["data"]["path"] == str(tmp_path / "v.csv")
    assert study["data"]["mirrored"] == "error"
    assert (study["space"], study["solver"], study["metrics"]) == ("kendall", "batched", ["l2"])
    assert study["time"] == {"scale": "linear", "window": "study", "origin": "auto"}
    expected = {"permutations": 1000, "metrics": ["l2"], "covariance": ["ridge"], "method": "exact"}
    assert study["test"].items() >= expected.items()


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("{data: {path: v.csv}, metric: [l2]}", "unknown key 'studies.s.metric'. Did you mean 'metrics'"),
        ("{data: {path: v.csv, mirored: flip}}", "'studies.s.data.mirored'. Did you mean 'mirrored'"),
        ("{data: {path: v.csv}, metrics: [sasaky]}", "Did you mean 'sasaki'"),
        ("{data: {path: v.csv}, time: {window: subjects}}", "study, subject or"),
        ("{data: {path: v.csv}, test: {permutations: many}}", "must be a whole number"),
        ("{data: {path: v.csv, source: rats}}", "exactly one of"),
        ("{}", "exactly one of"),
        ("{data: {url: 'https://example.org/a.csv'}}", "sha256' is missing"),
        ("{data: {path: w.csv}}", "w.csv, which does not exist"),
        ("{data: {path: v.csv}, data: {source: rats}}", "line 1: .*'data' is given twice"),
        ("{data: [", "not valid YAML"),
    ],
)
def test_a_mistake_names_its_key(load, study, message):
    with pytest.raises(InputError, match=message):
        load(f"studies: {{s: {study}}}")


@pytest.mark.parametrize("name", ["../up", "a/b", "logs", "{x}"])
def test_a_study_name_must_suit_a_folder(load, name):
    with pytest.raises(InputError, match="cannot be called"):
        load(f"studies: {{'{name}': {{data: {{source: rats}}}}}}")


def test_study_names_must_differ_in_more_than_case(load):
    with pytest.raises(InputError, match="'Größe' and 'GRÖSSE' would share a folder"):
        load("studies: {Größe: {data: {source: rats}}, GRÖSSE: {data: {source: rats}}}")


def test_a_config_without_studies_is_not_taken_for_the_paper(load):
    with pytest.raises(InputError, match="Did you mean 'studies'"):
        load("study: {}")
    with pytest.raises(InputError, match="names no study"):
        load("")


def test_no_config_means_the_paper_and_overrides_arrive_as_text():
    settings = config.resolve({"seed": "3"}, [])
    assert list(settings.studies) == ["rats", "femur"]
    assert settings.seed == 3
    assert settings.reproduction == str(ROOT / "config" / "paper_values.yaml")


def test_a_config_builds_only_what_it_names(load):
    settings = load("studies: {s: {data: {source: rats}}}")
    assert list(settings.studies) == ["s"]
    assert (settings.simulations, settings.reproduction) == (None, None)


def test_a_name_that_snakemake_read_as_a_number_is_recovered(load, tmp_path):
    expected = load("studies: {007: {data: {path: v.csv}}}")
    assert config.resolve({"studies": {7: {"data": {"path": "v.csv"}}}}, [tmp_path / "c.yaml"]) == expected


@pytest.mark.parametrize(
    "outline", ["[" * 2000 + "]" * 2000, "[" * 200 + "]" * 200, "&loop [*loop, *loop]"], ids=["2000", "200", "endless"]
)
def test_lists_nested_too_deeply_are_refused(load, outline):
    with pytest.raises(InputError, match="nested too deeply"):
        load(f"studies: {{s: {{data: {{path: v.csv, outline: {outline}}}}}}}")
