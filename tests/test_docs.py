"""The manual's examples run, and its reference matches the code."""

import re
import runpy
import shlex

import pandas as pd
import pytest
from projects import CLONE, execute, skyhaul
from studies import run_study, summary_of

from skyhaul.config import documents
from skyhaul.config.settings import Settings
from skyhaul.config.studies import expand
from skyhaul.metrics.definitions import METRICS
from skyhaul.pipeline.graph import Graph

PAGES = [CLONE / "README.md", *sorted(CLONE.glob("docs/*.md"))]
SHIPPED = documents.read(CLONE / "config.yaml")


def blocks(language):
    pattern = rf"```{language}\n(.*?)```"
    found = [(page, re.findall(pattern, page.read_text(), re.S)) for page in PAGES]
    return [pytest.param(block, id=page.name) for page, own in found for block in own]


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_runs(code, tmp_path, monkeypatch, capsys):
    if "results/paper" in code:
        monkeypatch.chdir(CLONE)
        folder = run_study(tmp_path / "results", SHIPPED["studies"]["paper"])
        folder.rename(folder.with_name("paper"))
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert "assert" in code or "1980" in capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("yaml"))
def test_a_config_example_runs(text, tmp_path, monkeypatch):
    monkeypatch.chdir(CLONE)
    (study,) = documents.parse(text, "example")["studies"].values()
    summary = summary_of(run_study(tmp_path, study))
    assert (summary.trials == study["trials"]).all()
    assert summary.optimum_share.between(0.8, 1).all()


def test_the_readmes_plan_runs_as_written(tmp_path):
    assert execute(skyhaul("init"), tmp_path).returncode == 0
    (line,) = re.findall(r"^skyhaul (plan (?:.*\\\n)*.*)", PAGES[0].read_text(), re.M)
    done = execute(skyhaul(*shlex.split(line.replace("\\\n", ""))), tmp_path)
    assert done.returncode == 0, done.stdout
    assert pd.read_csv(tmp_path / "results/hill_town/summary.csv").served_share.item() >= 0.99
    assert (pd.read_csv(tmp_path / "results/hill_town/sites.csv").clearance_m.dropna() >= 0).all()


@pytest.mark.parametrize("path", ["config.yaml", "examples/long_studies.yaml"])
def test_a_shipped_config_is_valid(path, monkeypatch):
    monkeypatch.chdir(CLONE)
    document = documents.read(CLONE / path)
    graph = Graph()
    for name, points in expand(document)[1].items():
        graph.add_study(CLONE / "results" / name, points)
    assert list(graph.targets) == list(document["studies"])


def test_the_shipped_defaults_are_the_built_in_ones():
    shown = re.sub(r"(?m)^  # (?=[\w ]+: |\w+:$)", "  ", (CLONE / "config.yaml").read_text())
    defaults = documents.parse(shown.partition("studies:")[0], "config.yaml")["defaults"]
    assert "channel" in defaults
    _, studies = expand({"defaults": defaults})
    assert studies["default"][0].settings == Settings()


def test_the_config_reference_matches_the_schema():
    page = runpy.run_path(str(CLONE / "docs/update_config.py"))["page"]()
    assert (CLONE / "docs/config.md").read_text() == page, "run docs/update_config.py"


def test_the_conda_environment_has_the_pinned_packages():
    text = runpy.run_path(str(CLONE / "envs/update_conda.py"))["text"]()
    assert (CLONE / "envs/skyhaul.yaml").read_text() == text, "run envs/update_conda.py"


def test_every_metric_is_explained():
    page = (CLONE / "docs/outputs.md").read_text()
    assert [name for name in METRICS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
