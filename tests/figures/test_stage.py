"""Figures of awkward studies are drawn, with their text on the page and apart."""

from itertools import combinations

import pytest
from matplotlib.text import Text
from studies import run_study, summary_of

from skyhaul.figures import stage, style

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EVERY_SOLVER = ["milp", "dm2s", "exact", "matching", "best_sinr"]
ALWAYS = {"association_map", "sites_per_hub", "rate_and_time", "sinr_cdf"}
SAMPLED = {"quality_vs_time", "binding_limits", "optimality_gap"}


@pytest.fixture
def drawn(monkeypatch):
    """Each figure's visible texts and their boxes, in place of saving it."""
    texts = {}

    def record(figure, paths, dpi):
        (path,), shown, draw = paths, {}, Text.draw
        style.fix_layout(figure)

        def spy(text, renderer):
            draw(text, renderer)
            if text.get_visible() and text.get_text():
                shown[text] = text.get_window_extent(renderer).padded(-1)

        with monkeypatch.context() as patch:
            patch.setattr(Text, "draw", spy)
            figure.draw_without_rendering()
        for text, box in shown.items():
            assert figure.bbox.count_contains(box.corners()) == 4, (path.stem, text)
        for (one, box), (other, its) in combinations(shown.items(), 2):
            if getattr(one, "xycoords", None) is other:  # notes stand in their title's blank lines
                continue
            assert one.get_rotation() % 90 or not box.overlaps(its), (path.stem, one, other)
        texts[path.stem] = {text.get_text() for text in shown}
        path.touch()

    monkeypatch.setattr(stage, "save", record)
    return texts


def test_no_sites_at_all(tmp_path, drawn):
    run_study(tmp_path, {"sites": {"density_per_km2": 0}, "trials": 2}, "figure")
    assert drawn.keys() == ALWAYS | SAMPLED | {"rate_sites_bandwidth"}
    assert "0 sites and 0 hubs" in "".join(drawn["sites_per_hub"])


def test_nothing_served_and_no_optimum_known(tmp_path, drawn):
    study = {"limits": {"hub_links": 0}, "hubs": {"count": 2}, "solvers": ["dm2s"], "trials": 2}
    run_study(tmp_path, study, "figure")
    assert "Spare hub" in drawn["association_map"]
    assert "Demand served (%)" in drawn["quality_vs_time"]
    assert "optimality_gap" not in drawn


def test_every_solver_on_a_poster(tmp_path, drawn):
    look = {"context": "poster", "theme": "darkgrid"}
    run_study(tmp_path, {"solvers": EVERY_SOLVER, "trials": 3, "figures": look}, "figure")
    assert drawn["optimality_gap"] >= set(EVERY_SOLVER)


def test_a_grid_of_numbers_words_and_a_lifted_limit(tmp_path, drawn):
    sweep = {"limits.backhaul_mbps": [500, 1000, None], "hubs.layout": ["hardcore", "kmeans"]}
    run_study(
        tmp_path,
        {"trials": 3, "sweep": sweep},
        "figure",
        only=("sweep_served", "sweep_solve", "quality", "optimality", "heat"),
    )
    assert "Optimality gap in 3 trials at each of 6 points" in "".join(drawn["optimality_gap"])
    assert "each point's own hubs" in "".join(drawn["optimality_gap"])
    expected = {"Backhaul (Mbps)", "Demand served (%)", "1,000", "lifted", "hub layout kmeans"}
    assert drawn["sweep_served_share"] >= expected
    assert "hub layout kmeans\nbackhaul lifted" in drawn["quality_vs_time"]


def test_many_values_and_two_rows_of_maps(tmp_path, drawn):
    study = {"sites": {"layout": "hardcore"}, "solvers": EVERY_SOLVER[1:]}
    sweep = {"limits.backhaul_mbps": [*range(100, 1200, 100), None]}
    run_study(
        tmp_path, study | {"sweep": sweep}, "figure", only=("sweep_sum", "association", "binding")
    )
    assert {"lifted", "1,000"} <= drawn["sweep_sum_rate_mbps"]
    assert "1,100" not in drawn["sweep_sum_rate_mbps"]


def test_users_text_stays_text(tmp_path, drawn):
    (tmp_path / "hubs.csv").write_text("id,x_m,y_m\n$\\frac{$,1000,1000\n$x^2$,3000,3000\n")
    (tmp_path / "own.py").write_text("def _none(problem):\n    return [-1] * problem.site_count\n")
    study = {"hubs": {"file": str(tmp_path / "hubs.csv")}, "solvers": [f"{tmp_path}/own.py:_none"]}
    run_study(tmp_path, study, "figure")
    assert drawn["association_map"] >= {"$\\frac{$", "$x^2$"}
    assert "_none" in drawn["rate_sites_bandwidth"]


@pytest.mark.parametrize("caveats", [True, False])
def test_a_caveat_can_be_left_to_the_caption(tmp_path, drawn, caveats):
    study = {"sweep": {"limits.hub_links": [1, 2]}, "figures": {"caveats": caveats}}
    run_study(tmp_path, study, "figure", only="sweep_sites_served.png")
    assert ("not fixed" in "".join(drawn["sweep_sites_served"])) == caveats


def test_a_solver_keeps_its_colour_in_any_company():
    alone = [style.looks([solver])[0][solver] for solver in EVERY_SOLVER]
    together = style.looks(["mine", *reversed(EVERY_SOLVER), "yours"])[0]
    assert alone == [together[solver] for solver in EVERY_SOLVER]
    assert len(set(together.values())) == 7


def test_long_paths_and_nearly_equal_demands_stay_apart(tmp_path, drawn):
    paths = [tmp_path / region / "operator_small_cell_sites.csv" for region in ("north", "south")]
    for path in paths:
        path.parent.mkdir()
        path.write_text("x_m,y_m,demand_mbps\n0,0,0.3\n900,400,0.30000000000000004\n")
    sweep = {"sites.file": list(map(str, paths)), "limits.hub_links": [1, 2]}
    run_study(tmp_path, {"sweep": sweep}, "figure", only=("sweep_sum", "sites_per", "rate"))
    assert drawn["sweep_sum_rate_mbps"] >= {"site file …north/…", "site file …south/…"}
    assert "0.3" in drawn["sites_per_hub"]


def test_a_thinned_sweep_with_long_labels_in_a_journals_column(tmp_path, drawn):
    labels = {
        "dm2s": "The proposed distributed method, with $\\alpha = 2$ and a second pass",
        "sites_served": "Number of ground small-cell base stations that are given backhaul",
    }
    sweep = {"sites.density_per_km2": [1, 2, 8]}
    study = {"trials": 4, "sweep": sweep, "figures": {"style": "ieee", "labels": labels}}
    only = ("sweep_sites_served.png", "rate_sites_bandwidth.png", "binding_limits.png")
    counts = summary_of(run_study(tmp_path, study, "figure", only=only)).site_count
    assert {f"1\n({counts[0]:.1f})", f"8\n({counts[4]:.1f})"} <= drawn["sweep_sites_served"]
    assert "not fixed by the objective" in " ".join(drawn["sweep_sites_served"]).replace("\n", " ")
