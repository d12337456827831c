"""The shipped `paper` study, from `skyhaul init` to the report."""

import json

import pandas as pd
import pytest
import xarray as xr
import yaml
from projects import execute, skyhaul

from skyhaul.store import FORMAT_VERSION


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paper") / "mes études"


@pytest.fixture(scope="module")
def printed(folder):
    assert execute(skyhaul("init", folder), folder.parent).returncode == 0
    paper = yaml.safe_load((folder / "config.yaml").read_text())["studies"]["paper"]
    (folder / "mine.yaml").write_text(yaml.safe_dump({"studies": {"paper": paper}}))
    done = execute(skyhaul("run", "--cores", "2", "--configfile", "mine.yaml"), folder)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture
def study(folder, printed):
    return folder / "results" / "paper"


def test_a_file_that_names_studies_runs_those_alone(study):
    assert [path.name for path in study.parent.iterdir()] == ["paper"]


def test_the_run_ends_with_a_table_and_where_the_files_are(printed):
    assert "2,190" in printed
    assert len(printed.splitlines()) < 30
    assert (
        "In results/paper: summary.csv, metrics.nc, published_vs_computed.csv, summary.tex, figures"
        in printed
    )


def test_the_computed_results_are_the_published_ones(study):
    table = pd.read_csv(study / "published_vs_computed.csv", index_col=["case", "quantity"])
    expected = {
        ("equations 7 and 8", "hub_count"): 4,
        ("milp, all limits", "sum_rate_mbps"): 1980,
        ("milp, without 3b", "sum_rate_mbps"): 2190,
        ("milp, without 3b and 3c", "sum_rate_mbps"): 2700,
        ("dm2s, all limits", "sum_rate_mbps"): 1980,
        ("dm2s, all limits", "sites_served"): 17,
        ("dm2s, all limits", "sites_on_their_published_hub"): 17,
        ("dm2s, all limits", "max_hub_bandwidth_mhz"): 223.28,
        ("the published optimal association", "max_hub_bandwidth_mhz"): 248.03,
    }
    for column in ("published", "computed"):
        assert table.loc[list(expected), column].to_dict() == expected


def test_every_stored_file_explains_itself_to_plain_xarray(study):
    paths = list(study.rglob("*.nc"))
    assert len(paths) == 1 + 1 + 4 * 2 + 1
    for stored in map(xr.load_dataset, paths):
        assert stored.format_version == FORMAT_VERSION
        assert json.loads(stored.settings)["sites"]["file"] == "data/paper/sites.csv"
        assert all({"units", "long_name"} <= each.attrs.keys() for each in stored.values())


def test_the_papers_figures_are_drawn_and_reach_the_report(study, folder):
    names = ["association_map", "rate_and_time", "rate_sites_bandwidth", "sinr_cdf"]
    names.append("sites_per_hub")
    drawn = sorted(path.name for path in (study / "figures").glob("[!.]*"))
    assert drawn == [f"{name}.{suffix}" for name in names for suffix in ("pdf", "png")]
    done = execute(skyhaul("run", "--configfile", "mine.yaml", "--report", "report.html"), folder)
    assert done.returncode == 0, done.stdout
    page = (folder / "report.html").read_text()
    assert all(text in page for text in [*drawn, "summary.html", "Figure 4", "Table III"])
