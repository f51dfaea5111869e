import re
from pathlib import Path

import pytest

import relan_gui as relan
from relan_gui.files.project_reader import parse_project
from tests.builders import project, written

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """Each example, with the text that follows it."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```(.*?)(?=```|\Z)", text)


@pytest.mark.parametrize(
    ("source", "after"), blocks("plugins.md", "python"), ids=["first", "defaults", "modes", "gradient"]
)
def test_each_plugin_of_the_guide_gives_the_beta_that_it_states(tmp_path, source, after):
    path = written(tmp_path / "my_gfun.py", source)
    declared = (
        {} if "VARIABLES" in source else {"R": ("lognormal", 10, 1), "S": ("gumbel", 30, 6), "z": ("constant", 1, 0)}
    )
    assert f"{relan.run(project(path, **declared)).beta:.3f}" == re.search(r"β (?:is|=) (\d\.\d{3})", after)[1]


def test_the_python_example_runs_and_the_page_names_the_whole_api(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((source, after),) = blocks("python.md", "python")
    exec(source, {})
    assert (tmp_path / "design.html").exists()
    assert [name for name in relan.__all__ if f"`{name}" not in after] == ["Result", "__version__"]


@pytest.mark.parametrize("page", ["project-file.md", "units.md"])
def test_the_example_project_runs(page):
    assert 2 < relan.run(parse_project(blocks(page, "toml")[0][0])).beta < 5


def test_the_first_page_gives_the_beta_that_it_states():
    ((formula, after),) = blocks("start.md", "text")
    rows = re.findall(r"(?m)^\| `(\w+)` \| (\w+) \| (.*?) \| (\d+%) \|", after)
    variables = {name: {"distribution": law, "mean": mean, "cov": cov} for name, law, mean, cov in rows}
    parameters = dict(re.findall(r"(?m)^\| `(\w+)` \| (\d+ \w+) \|$", after))
    result = relan.run(project(formula, {"format": 2, "parameters": parameters}, **variables))
    assert f"**β {result.beta:.2f}**" in after


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
