import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

from skyhaul.channel.propagation import path_loss_db
from skyhaul.deployment.stage import generate_deployment
from skyhaul.errors import SkyhaulError
from skyhaul.placement.annealing import search

LIFTED = {"hub_links": None, "hub_bandwidth_mhz": None, "min_sinr_db": None}


def test_one_hub_finds_the_best_point_over_a_ring(place, settings_with):
    angle = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    sites = 1000 + 150 * np.column_stack([np.cos(angle), np.sin(angle)])
    settings = settings_with({"effort": 1})
    altitudes_m = np.arange(100, 301)
    best_m = altitudes_m[path_loss_db(150, altitudes_m, settings.channel).argmin()]
    (hub,) = place(sites, np.full(6, 90.0), 1, settings)
    assert 100 < best_m < 300
    np.testing.assert_allclose(hub, [1000, 1000, best_m], atol=10)


def test_it_serves_more_than_kmeans_and_nearly_all(place, settings_with, placer_for, share):
    settings = settings_with({"count": 4, "effort": 0.5}, sites={"layout": "hardcore"})
    trials = generate_deployment(
        settings, range(8), placer_for(settings_with({"layout": "kmeans"}))
    )
    ours, baseline = [], []
    for _, trial in trials.groupby("trial"):
        trial = trial.squeeze("trial")
        sites, demand = np.column_stack([trial.site_x_m, trial.site_y_m]), trial.demand_mbps.values
        centres = np.column_stack([trial.hub_x_m, trial.hub_y_m, trial.hub_altitude_m])
        baseline.append(share(sites, demand, centres, settings))
        ours.append(share(sites, demand, place(sites, demand, 4, settings), settings))
    assert (np.array(ours) > baseline).all()
    assert np.mean(ours) >= 0.97


def test_distant_towns_get_the_hubs_that_they_need(place, settings_with, share):
    rng = np.random.default_rng(0)
    sizes = [1, 2, 1, 7, 2, 7, 1, 7, 7, 1, 2, 7]
    towns = 60_000.0 * np.array([divmod(k, 4) for k in range(12)])
    sites = np.repeat(towns, sizes, axis=0) + rng.normal(0, 100, (sum(sizes), 2))
    demand, settings = np.full(len(sites), 90.0), settings_with()
    assert share(sites, demand, place(sites, demand, 12, settings), settings) == 1


@pytest.mark.parametrize(("objective", "x_m"), [("sum_rate", 100_000), ("sites_served", 0)])
def test_the_objective_chooses_between_towns(objective, x_m, place, settings_with):
    sites = np.array([[0.0, 0], [0, 20], [0, 40], [100_000, 0]])
    (hub,) = place(sites, np.array([10.0, 10, 10, 150]), 1, settings_with(objective=objective))
    assert hub[0] == pytest.approx(x_m, abs=300)


def test_a_trial_depends_on_the_seed_and_not_on_its_batch(settings_with, placer_for):
    def deploy(trials, seed=1):
        settings = settings_with({"count": 4}, sites={"layout": "hardcore"}, seed=seed)
        return generate_deployment(settings, trials, placer_for(settings))

    alone = deploy(range(2, 3))
    xr.testing.assert_identical(deploy(range(3)).sel(trial=[2]), alone)
    assert not deploy(range(2, 3), seed=2).hub_x_m.equals(alone.hub_x_m)


def test_the_backhaul_and_the_path_loss_limit_play_no_part(place, scattered, settings_with):
    other = settings_with(limits={"backhaul_mbps": 100}, channel={"max_path_loss_db": 60})
    assert np.array_equal(place(*scattered, 4, other), place(*scattered, 4, settings_with()))


@pytest.mark.parametrize("scale", [0.01, 1, 50])
@pytest.mark.parametrize(("floor_m", "ceiling_m"), [(100, 300), (220, 220), (5, 20_000)])
def test_hubs_stay_between_floor_and_ceiling(
    floor_m, ceiling_m, scale, place, scattered, settings_with
):
    settings = settings_with({"min_altitude_m": floor_m, "altitude_m": ceiling_m})
    hubs = place(scattered[0] * scale, scattered[1], 4, settings)
    assert np.isfinite(hubs).all()
    assert floor_m <= hubs[:, 2].min() <= hubs[:, 2].max() <= ceiling_m


@pytest.mark.parametrize(
    ("scale", "demand_mbps", "limits"),
    [
        (0, 90, {}),
        (0.02, 90, {}),
        (1, 0, {}),
        (1, 0, LIFTED),
        (1, 90, {"hub_links": 0}),
        (1, 90, {"hub_bandwidth_mhz": 0}),
        (1, 90, {"hub_links": [7, 0, 0, 0, 0, 0]}),
    ],
)
def test_idle_hubs_stay_near_the_sites(scale, demand_mbps, limits, place, scattered, settings_with):
    sites, settings = scattered[0] * scale, settings_with({"count": 6}, limits)
    hubs = place(sites, np.full(28, float(demand_mbps)), 6, settings)
    assert hubs.shape == (6, 3)
    assert cdist(hubs[:, :2], sites).min(axis=1).max() < 2.1 * settings.hubs.altitude_m


@pytest.mark.parametrize(
    ("xs", "limits", "expected"),
    [
        ([5], {}, 1),
        ([0, 500], {}, 1),
        ([0] * 28, {}, 7 / 28),  # two hubs at 0 dB would carry only two sites each
        (range(0, 4800, 200), {}, 1),
        (range(0, 400_000, 50_000), {}, 4 / 8),
        (range(0, 40_000, 200), LIFTED, 1),
    ],
)
def test_sites_on_a_line(xs, limits, expected, place, settings_with, share):
    sites, demand = np.column_stack([xs, np.zeros(len(xs))]), np.full(len(xs), 90.0)
    settings = settings_with({"effort": 0.5}, limits)
    hubs = place(sites, demand, 4, settings)
    assert len(hubs) == min(4, len(sites))
    assert share(sites, demand, hubs, settings) == pytest.approx(expected)


def test_no_sites_get_no_hubs(place, settings_with):
    assert place(np.empty((0, 2)), np.empty(0), 4, settings_with()).shape == (0, 3)


@pytest.mark.parametrize("key", ["hub_links", "hub_bandwidth_mhz"])
def test_a_listed_hub_is_never_left_out(key, place, settings_with):
    settings = settings_with({"count": 3}, {key: [5, 6, 7]})
    with pytest.raises(SkyhaulError, match=rf"limits\.{key} .* 3 hubs.* sites \(2\)"):
        place(np.eye(2), np.ones(2), 3, settings)


def test_only_long_runs_show_progress(place, scattered, settings_with, capsys, monkeypatch):
    place(*scattered, 4, settings_with())
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(search, "_LONG_RUN_VISITS", 1)
    place(*scattered, 4, settings_with({"effort": 0.001}))
    lines = [f"Placing 4 hubs: {percent}%\n" for percent in range(0, 100, 25)]
    assert capsys.readouterr() == ("", "".join(lines))


@pytest.mark.parametrize("preset", [None, "drone_28ghz"])
@pytest.mark.parametrize(
    ("key", "huge"), [("hub_bandwidth_mhz", 1e8), ("hub_links", 10**6), ("min_sinr_db", -100)]
)
def test_a_lifted_limit_places_as_a_huge_one(key, huge, preset, place, scattered, settings_with):
    lifted, high = (settings_with(limits={key: v}, preset=preset) for v in (None, huge))
    assert np.array_equal(place(*scattered, 2, lifted), place(*scattered, 2, high))


@pytest.mark.parametrize(("preset", "count"), [(None, 4), (None, 290), ("drone_28ghz", 40)])
def test_threads_change_nothing(preset, count, placed, scene_of, settings_with):
    sites = np.random.default_rng(0).uniform(0, 1000 * count**0.5, (5 * count, 2))
    scene = scene_of(sites, np.full(len(sites), 90.0))
    settings = settings_with({"effort": 0.01}, preset=preset)
    one, three = (placed(scene, count, settings, threads=n).hubs.xyz_m for n in (1, 3))
    assert np.array_equal(one, three)
    assert np.array_equal(one, one.round(2))


@pytest.mark.parametrize("preset", ["drone_28ghz", "aerostat_5ghz", "haps_28ghz"])
def test_each_preset_serves_a_crowded_centre_and_its_outskirts(preset, place, settings_with, share):
    rng = np.random.default_rng(0)
    settings = settings_with({"ground_idle": False}, preset=preset, max_gap=0.01)
    sites = rng.normal(size=(150, 2)) * rng.choice([100, 1000], (150, 1))
    demand = np.full(150, 90.0)
    count = {"drone_28ghz": 10, "aerostat_5ghz": 36, "haps_28ghz": 2}[preset]
    assert share(sites, demand, place(sites, demand, count, settings), settings) >= 0.98


def test_a_narrow_hub_beam_draws_the_hub_up(place, settings_with):
    sites, demand = np.array([[-100.0, 0], [100, 0]]), np.full(2, 90.0)
    beam = {"hub_antenna": {"beamwidth_deg": 30}}
    assert place(sites, demand, 1, settings_with())[0, 2] < 150
    assert place(sites, demand, 1, settings_with(channel=beam))[0, 2] > 290


def test_it_follows_the_users_own_channel(place, settings_with, tmp_path):
    (tmp_path / "radio.py").write_text(
        "import numpy as np\n"
        "def loss(sites, hubs):\n"
        "    return np.tile(100 + np.hypot(hubs[:, 0] - 400, hubs[:, 1]) / 5, (len(sites), 1))\n"
    )
    settings = settings_with({"effort": 0.5}, channel={"model": f"{tmp_path}/radio.py:loss"})
    (hub,) = place(np.array([[0.0, 0], [0, 50]]), np.full(2, 90.0), 1, settings)
    np.testing.assert_allclose(hub[:2], (400, 0), atol=60)
