"""comparison.csv, summary.tex and the terminal's table."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import graph_of, metrics_of, run_study

from skyhaul.metrics.comparison import paired_statistics
from skyhaul.metrics.latex_text import escaped
from skyhaul.metrics.printed import summary_lines
from skyhaul.pipeline.leftovers import remove_outdated

AWKWARD = r"[*50% & $x^2$ #1_a {b} ~\input{x} <η≥2> | “é” Łódź ą km² 中 🙂 -- !`"
OWN = "def balance_db(trial):\n    return -10.0 - (trial.hub_of_site >= 0).sum()\n"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    (own := tmp_path_factory.mktemp("own") / "own.py").write_text(OWN)
    return {
        "trials": 12,
        "solvers": ["exact", "dm2s", {"use": "matching", "label": AWKWARD}],
        "metrics": [f"{own}:balance_db"],
        "compare_to": "dm2s",
        "sweep": {"sites.density_per_km2": [1, 2, 8]},
        "figures": {"labels": {"sum_rate_mbps": AWKWARD * 9, "exact": "*Best]"}},
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory, study):
    return run_study(tmp_path_factory.mktemp("tables"), study, "latex", "comparison")


def test_the_comparison_is_scipys_paired_test(folder):
    table, metrics = pd.read_csv(folder / "comparison.csv"), metrics_of(folder)
    assert list(table.columns) == [
        *("sites.density_per_km2", "solver", "metric", "difference", "ci_low", "ci_high"),
        *("p_value", "wins", "ties", "losses"),
    ]
    assert set(table.solver) == {"exact", "matching"}
    assert {"balance_db", "jain_index", "sum_rate_mbps"} <= set(table.metric)
    for row in table.itertuples(index=False):
        values = metrics[row.metric].isel(point=[1, 2, 8].index(row[0])).astype(float)
        one, base = values.sel(solver=row.solver).values, values.sel(solver="dm2s").values
        higher, equal = one > base, np.isclose(one, base, rtol=1e-9, atol=0)
        assert (row.wins, row.ties) == ((higher & ~equal).sum(), equal.sum())
        assert row.wins + row.ties + row.losses == 12
        if np.ptp(one - base) > 1e-9:
            test = stats.ttest_rel(one, base)
            expected = np.mean(one - base), *test.confidence_interval(), test.pvalue
            assert (row.difference, row.ci_low, row.ci_high, row.p_value) == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
def test_pairs_that_all_tie_all_differ_alike_or_are_too_few():
    nan = np.nan
    result = paired_statistics(np.array([[0, 0, 0], [2, 2, nan], [1, nan, nan], [nan, nan, nan]]))
    np.testing.assert_equal(result["difference"], [0, 2, 1, nan])
    np.testing.assert_equal(result["p_value"], [1, 0, nan, nan])
    np.testing.assert_equal(result["ci_high"], [0, 2, nan, nan])


def test_a_metric_of_ones_own_may_be_negative(folder):
    summary = pd.read_csv(folder / "summary.csv")
    np.testing.assert_allclose(summary.balance_db, -10 - summary.sites_served)
    np.testing.assert_allclose(summary.balance_db_ci_low, -10 - summary.sites_served_ci_high)


def test_the_terminal_shows_every_row_and_what_could_mislead(folder):
    heading, *lines = summary_lines(folder)
    summary = pd.read_csv(folder / "summary.csv")
    assert heading.endswith("balance_db")
    for line, row in zip(lines[:9], summary.itertuples(), strict=True):
        assert line.split()[1] == row.solver
        assert f" {row.site_count:.1f} " in line
    notes = "\n".join(lines[9:])
    assert "sites.density_per_km2: the density before thinning" in notes
    assert re.search(r"^sites served: not fixed by the objective.*ordered objectives", notes, re.M)
    assert "own hubs" not in notes


@pytest.mark.parametrize(
    ("study", "said", "unsaid"),
    [
        ({"objective": ["sum_rate", "sites_served"]}, "", "not fixed"),
        ({"objective": "sites_served"}, "Mbps, of demand: not fixed", "sites served: not"),
        ({"objective": "sites_served"}, "Add sum_rate to the list", "Add sites_served"),
        ({"objective": "sites_served"}, "of optimum: measured in sites_served.", "own hubs"),
        ({"solvers": ["dm2s"]}, "", "not fixed"),
        ({"sweep": {"hubs.layout": ["hardcore", "kmeans"]}}, "each point's own hubs", "thinning"),
        ({"sites": {"layout": "poisson"}, "sweep": {"sites.density_per_km2": [1, 2]}}, "", "thin"),
    ],
)
def test_a_caveat_is_given_only_where_it_holds(tmp_path, study, said, unsaid):
    text = "\n".join(summary_lines(run_study(tmp_path, study)))
    assert said in text
    assert unsaid not in text


def test_the_latex_table_has_the_means_and_no_text_that_acts(folder):
    text, first = (folder / "summary.tex").read_text(), pd.read_csv(folder / "summary.csv").iloc[0]
    half = first.sum_rate_mbps_ci_high - first.sum_rate_mbps
    assert rf"${first.site_count:.1f} \pm" in text
    assert rf"${first.sum_rate_mbps:.0f} \pm {half:.0f}$" in text
    assert "12 trials at each of 3 points" in text
    assert "Balance (dB)" in text
    assert text.isascii()
    assert r"\input{" not in text
    assert escaped("é_η 5% 中") == r"\'{e}\_$\eta$ 5\% [U+4E2D]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("document", ["summary", "paper"])
def test_the_latex_table_compiles_alone_and_in_a_paper(folder, document):
    paper = r"\documentclass{article}\begin{document}\input{summary}After it.\end{document}"
    (folder / "paper.tex").write_text(paper)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", document]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert f"Output written on {document}.pdf" in done.stdout


def test_a_label_or_a_baseline_reruns_only_what_reads_it(study):
    def keys(settings):
        return {job.name: job.key for job in graph_of(settings).jobs.values()}

    def remade(**changes):
        before, after = keys(study), keys(study | changes)
        return {name.removesuffix(".png") for name in after if before.get(name) != after[name]}

    assert remade(compare_to="exact") == {"comparison.csv"}
    labels = study["figures"]["labels"] | {"balance_db": "Balance"}
    shown_in = {f"figures/sweep_balance_db{suffix}" for suffix in ("", ".pdf", ".svg")}
    assert remade(figures={"labels": labels}) == {"summary.tex", *shown_in}


def test_a_label_that_names_nothing_is_warned_of():
    (warning,) = graph_of({"figures": {"labels": {"jain": "Fairness"}}}).warnings["study"]
    assert "figures.labels: 'jain' is no solver" in warning


def test_a_comparison_that_is_no_longer_asked_for_goes_with_its_metrics(folder, study, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "study")
    remade = [str(copy / "metrics.nc")]
    remove_outdated(graph_of(study, tmp_path).jobs, remade, [])
    assert len(list(copy.glob("comparison.*"))) == 2
    remove_outdated(graph_of(study | {"compare_to": None}, tmp_path).jobs, remade, [])
    assert list(copy.glob("comparison.*")) == []
