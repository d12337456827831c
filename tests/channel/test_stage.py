import subprocess
import sys

import numpy as np
import oracles
import pytest
import xarray as xr
from cases import settings

from skyhaul import link_budget, store
from skyhaul.channel import links, stage
from skyhaul.channel.received import Barred
from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.errors import SkyhaulError


@pytest.fixture(scope="module")
def deployment():
    """Sparse enough that some trials have no sites, and others several hubs."""
    sparse = settings(sites={"density_per_km2": 0.15}, limits={"hub_links": 2})
    batch = generate_deployment(sparse, range(40))
    assert {0, 1, 2, 3} <= set(batch.hub_count.values)
    return batch


@pytest.mark.parametrize("block_links", [5, 100, 16_000])
def test_each_trial_has_its_own_links_and_nan_beyond(deployment, block_links, monkeypatch):
    monkeypatch.setattr(links, "_BLOCK_LINKS", block_links)
    found = stage.compute_channel(deployment, settings()).sinr_db.values
    sites = np.stack([deployment.site_x_m, deployment.site_y_m], -1)
    hubs = np.stack([deployment.hub_x_m, deployment.hub_y_m, deployment.hub_altitude_m], -1)
    expected = np.full_like(found, np.nan)
    for trial, count in enumerate(deployment.hub_count.values):
        for site in range(deployment.site_count.values[trial]):
            expected[trial, site, :count] = oracles.sinr_db(sites[trial, site], hubs[trial, :count])
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_strongest_hubs_are_the_top_of_the_full_matrix(deployment):
    full, top = (stage.compute_channel(deployment, settings(), keep=keep) for keep in (None, 2))
    ranked = np.argsort(-full.sinr_db.values)[..., :2]
    expected_db = np.take_along_axis(full.sinr_db.values, ranked, -1)
    np.testing.assert_allclose(top.sinr_db, expected_db, atol=1e-3)
    np.testing.assert_array_equal(top.hub_index, np.where(np.isnan(expected_db), -1, ranked))


def test_plain_xarray_makes_sense_of_the_file(deployment, tmp_path):
    store.write(stage.compute_channel(deployment, settings()), tmp_path / "channel.nc", {})
    with xr.open_dataset(tmp_path / "channel.nc") as stored:
        assert stored.sinr_db.dims == stored.path_loss_db.dims == ("trial", "site", "hub")
        assert stored.sinr_db.units == stored.path_loss_db.units == "dB"
        assert stored.hub_id.values[0] == "h1"
        assert set(stored) == {"sinr_db", "path_loss_db"}


EVERYTHING = {
    "preset": "drone_28ghz",
    "seed": 7,
    "channel": {"fading": "shadowed", "rain_mm_h": 10, "site_antenna": {"beamwidth_deg": 40}},
    "mother": {"x_m": 0, "y_m": 0, "altitude_m": 50},
}


@pytest.mark.parametrize("keep", [None, 2])
def test_a_padded_batch_equals_its_trials_alone(deployment, keep):
    chosen = settings(**EVERYTHING)
    batch = stage.compute_channel(deployment, chosen, keep=keep)
    assert set(np.unique(batch.barred)) == set(Barred) - {Barred.BLOCKED}
    for trial in range(deployment.sizes["trial"]):
        alone = links.scene_links(*stored_scene(deployment, trial, None), chosen, keep)
        own = trial, *map(slice, alone.sinr_db.shape)
        np.testing.assert_array_equal(batch.sinr_db.values[own], alone.sinr_db)
        np.testing.assert_array_equal(batch.barred.values[own], alone.barred)
        np.testing.assert_array_equal(stage.hub_of_link(batch)[own], alone.hub)
        assert np.isfinite(batch.sinr_db[trial]).sum() == alone.sinr_db.size


def test_link_budget_gives_a_studys_draw_and_withholds_the_barred_links(deployment):
    chosen, trial = (
        settings(**EVERYTHING | {"mother": None}),
        int(deployment.hub_count.argmax("trial")),
    )
    scene, hubs = stored_scene(deployment, trial, None)
    found = link_budget(scene.sites.xy_m, hubs.xyz_m, chosen.channel, seed=7, trial=trial)
    stored = stage.compute_channel(deployment, chosen).isel(
        trial=trial, site=slice(len(scene.sites.xy_m))
    )
    assert stored.barred.any()
    np.testing.assert_array_equal(found.path_loss_db, stored.path_loss_db)
    np.testing.assert_array_equal(found.sinr_db, stored.sinr_db.where(stored.barred == 0, -np.inf))


def test_links_that_may_serve_are_kept_first_and_the_rest_are_bounded():
    chosen = settings(**EVERYTHING | {"mother": None}, hubs={"count": 12}, area={"width_m": 900})
    deployment = generate_deployment(settings(hubs={"count": 12}), range(5))
    deployment.hub_altitude_m[:] = 900
    full, top = (stage.compute_channel(deployment, chosen, keep=keep) for keep in (None, 3))
    there = top.hub_index.values[..., 0] >= 0
    sinr_db, hub = (
        full.sinr_db.where(full.barred == 0, -np.inf).values[there],
        top.hub_index.values[there],
    )
    may_serve = np.isfinite(sinr_db).sum(axis=1)
    assert may_serve.min() < 3 < may_serve.max()
    np.testing.assert_array_equal(
        (top.barred.values[there] == 0).sum(axis=1), may_serve.clip(max=3)
    )
    np.testing.assert_array_equal(
        top.sinr_db.values[there], np.take_along_axis(full.sinr_db.values[there], hub, 1)
    )
    np.put_along_axis(sinr_db, hub, -np.inf, 1)
    assert (sinr_db.max(axis=1) <= top.left_out_sinr_db.values[there]).all()


@pytest.mark.parametrize(
    ("preset", "sites", "hubs", "kept"),
    [
        (None, 28, 4, None),
        (None, 8203, 1172, 8),
        ("drone_28ghz", 8203, 530, None),
        ("drone_28ghz", 100_000, 6500, 64),
        ("drone_28ghz", 1_000_000, 65_000, 20),
    ],
)
def test_how_many_hubs_are_kept(preset, sites, hubs, kept):
    assert stage.strongest_count(sites, hubs, settings(preset=preset)) == kept


def test_too_many_usable_links_are_refused():
    with pytest.raises(SkyhaulError, match=r"limits\.min_sinr_db: with 100,000 sites"):
        stage.strongest_count(100_000, 1000, settings(limits={"min_sinr_db": None}))


def test_a_small_study_needs_no_compiler(deployment, tmp_path):
    store.write(deployment, tmp_path / "deployment.nc", {})
    code = """
import sys
import skyhaul.channel.validity, skyhaul.holds.conditions
from skyhaul import store
from skyhaul.channel.stage import compute_channel
from skyhaul.config.settings import Settings
compute_channel(store.read("deployment.nc"), Settings(mother="auto", channel={"fading": "los"}))
print(sorted({"numba", "rasterio", "shapely"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"[]"
