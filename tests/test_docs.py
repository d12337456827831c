"""The manual's reference matches the code, and its links lead somewhere."""

import re
import runpy

import pytest
from projects import CLONE

from skyhaul.config import documents
from skyhaul.config.settings import Settings
from skyhaul.config.studies import expand
from skyhaul.metrics.definitions import METRICS
from skyhaul.pipeline.graph import Graph

PAGES = [CLONE / "README.md", *sorted(CLONE.glob("docs/*.md"))]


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
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
