"""Configs go through Snakemake's own readers first, as in a run."""

from pathlib import Path

import pytest
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings

from treefpt.sweep.config import load
from treefpt.sweep.yaml_text import as_typed

ROOT = Path(__file__).parents[3]
TRICKY = [
    "010",
    "3.10",
    "no",
    "On",
    "true",
    "1:40",
    "2024-01-05",
    "1_000",
    "0x1F",
    "1e3",
    "+1",
    ".5",
    ".inf",
    "7",
]


@pytest.fixture
def sources(tmp_path):
    def read(*texts, arguments=()):
        files = [tmp_path / f"{i}.yaml" for i in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, "utf-8")
        settings = ConfigSettings(config=parse_config(arguments), configfiles=files, config_args=arguments)
        return settings.overwrite_config, files, arguments

    return read


@pytest.mark.parametrize("text", TRICKY)
def test_names_and_labels_stay_as_typed(sources, text):
    entry = "{X: {files: [X], where: {X: X}, time_column: X}}".replace("X", text)
    datasets = {text: {"files": [text], "where": {text: text}, "time_column": text}}
    expected = {"outdir": text, "datasets": datasets}
    assert as_typed(*sources(f"outdir: {text}\ndatasets: {entry}")) == expected
    assert as_typed(*sources(arguments=[f"outdir={text}", f"datasets={entry}"])) == expected


def test_numbers_flags_and_nulls_keep_their_meaning(sources):
    text = "walkers: 1_000\nseed: 010\nfit: {L: 1:40}\ntwo_starts: ~\n"
    text += "datasets: {a: {plot: yes, where: {g: null}}}"
    assert as_typed(*sources(text, arguments=["irregular=null", "replicates=1e1"])) == {
        "walkers": 1000,
        "seed": "010",
        "fit": {"L": "1:40"},
        "two_starts": None,
        "datasets": {"a": {"plot": True, "where": {"g": "null"}}},
        "irregular": None,
        "replicates": "1e1",
    }


def test_names_that_yaml_confuses_stay_apart_across_sources(sources):
    first = "datasets: {3.1: {files: [a], dt: 1}, 3.10: {files: b}, 010: {files: c}, 8: {files: d}}"
    found = as_typed(*sources(first, "datasets: {3.10: {dt: 2}}", arguments=["datasets={010: {dt: 3}}"]))
    assert found["datasets"] == {
        "3.1": {"files": ["a"], "dt": 1},
        "3.10": {"files": "b", "dt": 2},
        "010": {"files": "c", "dt": 3},
        "8": {"files": "d"},
    }


@pytest.mark.parametrize(
    ("texts", "arguments", "message"),
    [
        (
            ["datasets:\n  a: {files: x}\n  'a': {files: y}"],
            [],
            r"datasets.a is given twice, in .*0.yaml, line 3",
        ),
        (["seed: 1\nseed: 2", "seed: 3"], [], "seed is given twice"),
        (["points: [{L: 3, L: 4}]"], [], "points.L is given twice"),
        (['{"fit":\t{"L": 3, "L": 4}}'], [], "fit.L is given twice"),
        ([], ["seed=1", "seed=2"], "seed is given twice, in --config"),
        ([], ["grids={a: {L: 3}, a: {L: 4}}"], "grids.a is given twice, in --config"),
    ],
)
def test_a_repeated_key_is_refused(sources, texts, arguments, message):
    with pytest.raises(ValueError, match=message):
        as_typed(*sources(*texts, arguments=arguments))


def test_overrides_anchors_templates_and_json(sources):
    assert as_typed(*sources("seed: 1", "seed: 2", arguments=["seed=3"])) == {"seed": 3}
    shared = as_typed(*sources("datasets: {a: &a {where: {id: 010}, dt: 1}, b: {<<: *a, dt: 2}}"))
    assert shared["datasets"]["b"] == {"where": {"id": "010"}, "dt": 2}
    assert as_typed(*sources("__use_yte__: true\nseed: ?2 + 3\noutdir: 010")) == {"seed": 5, "outdir": "010"}
    assert as_typed(*sources('{"outdir": 3.10, "seed": 2, "fit": null}')) == {
        "outdir": "3.10",
        "seed": 2,
        "fit": None,
    }


def test_a_module_is_judged_on_its_own_section(sources):
    whole, files, _ = sources("theirs: {L: 1:40, a: 1, a: 2}\ntrees: {seed: 1, fit: {L: 2:30}, outdir: 010}")
    whole["trees"]["seed"] = 5
    for given in whole["trees"], dict(whole["trees"]):
        config = load(given, ROOT, files, importer=whole)
        assert (config.fitting["L"], config.outdir, config.sampling["seed"]) == ((2, 30), "010", 5)
    assert load({"fit": whole["trees"]["fit"]}, ROOT, files, importer=whole).fitting["L"] == (2, 30)
    with pytest.raises(ValueError, match="colour is no key"):
        load(whole["trees"] | {"colour": 1}, ROOT, files, importer=whole)


def test_a_module_that_gets_the_whole_config_skips_what_is_not_ours(sources):
    theirs = "samples: {a: 1, a: 2}\nthreads: 4\nversion: 2\nworkdir: x\ndata: y\n"
    whole, files, _ = sources(theirs + "seed: 7")
    assert load(whole, ROOT, files, importer=whole).sampling["seed"] == 7
    for misspelt in "walker", "sede", "Seed", "grid":
        whole, files, _ = sources(f"{theirs}{misspelt}: 7")
        with pytest.raises(ValueError, match=f"{misspelt} is no key of the config"):
            load(whole, ROOT, files, importer=whole)
