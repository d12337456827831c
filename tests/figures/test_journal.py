"""Figures for a journal's column, and what the heat map and the SINR's distribution show."""

import re

import numpy as np
import pytest
from studies import graph_of, run_study

import skyhaul
from skyhaul.figures import stage

STUDY = {
    "trials": 3,
    "sites": {"layout": "hardcore"},
    "solvers": ["exact", {"use": "dm2s", "label": "Proposed $1"}, "matching"],
    "sweep": {"sites.count, hubs.count": [[8, 1], [12, 2]], "limits.hub_links": [3, 2, None]},
    "figures": {"style": "ieee", "formats": ["pdf"], "labels": {"limits.hub_links": "Dishes"}},
}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """The study's folder, and its figures by name."""
    figures, save = {}, stage.save

    def keep(figure, paths, dpi):
        figures[paths[0].stem] = figure
        save(figure, paths, dpi)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "save", keep)
        only = ("association", "sinr", "sweep_sum", "heat_sum", "rate_and_time")
        return run_study(tmp_path_factory.mktemp("ieee"), STUDY, "figure", only=only), figures


def test_each_is_one_column_wide_with_embedded_truetype_fonts(drawn):
    files = [path.read_bytes() for path in (drawn[0] / "figures").glob("*.pdf")]
    assert len(files) == 5
    for pdf in files:
        assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == 3.5 * 72
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf


def test_lines_and_bars_differ_without_their_colours(drawn):
    figures = drawn[1]
    lines = figures["sweep_sum_rate_mbps"].axes[0].lines
    assert len({line.get_marker() for line in lines}) == 3
    assert len({line.get_linestyle() for line in lines}) > 1
    assert len({bar.get_hatch() for bar in figures["rate_and_time"].axes[0].patches}) == 3


def test_labels_are_the_users(drawn):
    figure = drawn[1]["sweep_sum_rate_mbps"]
    assert "Proposed $1" in [text.get_text() for text in figure.legends[0].texts]
    assert "Dishes" in {ax.get_xlabel() for ax in figure.axes} | {
        ax.get_title().partition(":")[0] for ax in figure.axes
    }
    assert drawn[1]["association_map"].axes[1].get_title().startswith("Proposed $1")


def test_each_cell_of_the_heat_map_is_its_points_mean(drawn):
    folder, figures = drawn
    means = skyhaul.open_study(folder).grid.sum_rate_mbps.sel(solver="dm2s").mean("trial")
    rows_ax, ax = figures["heat_sum_rate_mbps"].axes[:2]
    rows = {tick.get_text(): tick.get_position()[1] for tick in rows_ax.get_yticklabels()}
    columns = {tick.get_text(): tick.get_position()[0] for tick in ax.get_xticklabels()}
    for row, links in {"2": 2, "3": 3, "lifted": np.nan}.items():
        for hubs, sites in [(1, 8), (2, 12)]:
            shown = ax.collections[0].get_array()[rows[row], columns[f"{hubs} / {sites}"]]
            at = {"limits.hub_links": links, "hubs.count": hubs, "sites.count": sites}
            assert shown == pytest.approx(means.sel(at).item())


def test_the_sinr_curves_are_those_of_each_sites_best_link(drawn):
    folder, figures = drawn
    study, (*curves, least) = skyhaul.open_study(folder), figures["sinr_cdf"].axes[0].lines
    assert list(least.get_xdata()) == [-5, -5]
    for curve, sites in zip(curves, [8, 12], strict=True):
        at = {"sites.count": sites, "limits.hub_links": 2}
        best_db = np.sort([study.trial(k, at=at).sinr_db.max(axis=1) for k in range(3)], None)
        np.testing.assert_allclose(curve.get_xdata()[1:], best_db)
        np.testing.assert_allclose(curve.get_ydata(), np.linspace(0, 100, 3 * sites + 1))


def test_any_heat_map_can_be_asked_for_but_few_are_drawn_between_kinds():
    graph = graph_of({"sweep": {"hubs.layout": ["hardcore", "kmeans"], "hubs.count": [2, 3]}})
    unasked = [path for path in graph.targets["study"]["figure"] if "heat" in path]
    assert unasked == ["results/study/figures/heat_sum_rate_mbps.png"]
    assert "results/study/figures/heat_jain_index.png" in graph.jobs
