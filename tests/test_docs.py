import re
import tomllib
from pathlib import Path

import pytest
import yaml

import treefpt
from treefpt.sweep.config import load

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    ("page", "printed"), [("library.md", "the best estimate is 7"), ("trees.md", "27.142")]
)
def test_the_python_examples_run(page, printed, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("".join(blocks(page, "python")), {})
    assert printed in capsys.readouterr().out


def test_the_config_example_loads(monkeypatch):
    monkeypatch.chdir(ROOT)
    config = load(yaml.safe_load(blocks("config.md", "yaml")[0]), ROOT)
    assert len(config.points) == 3 * 21 * 2 + 1 and list(config.datasets) == ["my_cells"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, file, anchor)


def test_the_conda_file_has_the_floors_of_the_package():
    def floors(requirements):
        found = (re.match(r"([\w-]+?)(?:-base)? ?>=([\d.]+)", line) for line in reversed(requirements))
        return dict(match.groups() for match in found if match)

    of_package = floors(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    of_conda = floors(yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"])
    assert of_conda == {name: of_package[name] for name in of_package.keys() - {"snakemake", "pygments"}}


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == treefpt.__version__
