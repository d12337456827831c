import numpy as np
import oracles
import pytest
import xarray as xr
from cases import settings

from skyhaul import Channel, store
from skyhaul.channel import stage
from skyhaul.deployment.stage import generate_deployment


@pytest.fixture(scope="module")
def deployment():
    """Sparse enough that some trials have no sites, and others several hubs."""
    sparse = settings(sites={"density_per_km2": 0.15}, limits={"hub_links": 2})
    batch = generate_deployment(sparse, range(40))
    assert {0, 1, 2, 3} <= set(batch.hub_count.values)
    return batch


@pytest.mark.parametrize("block_links", [5, 100, 16_000])
def test_each_trial_has_its_own_links_and_nan_beyond(deployment, block_links, monkeypatch):
    monkeypatch.setattr(stage, "_BLOCK_LINKS", block_links)
    found = stage.compute_channel(deployment, Channel()).sinr_db.values
    sites = np.stack([deployment.site_x_m, deployment.site_y_m], -1)
    hubs = np.stack([deployment.hub_x_m, deployment.hub_y_m, deployment.hub_altitude_m], -1)
    expected = np.full_like(found, np.nan)
    for trial, count in enumerate(deployment.hub_count.values):
        for site in range(deployment.site_count.values[trial]):
            expected[trial, site, :count] = oracles.sinr_db(sites[trial, site], hubs[trial, :count])
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_strongest_hubs_are_the_top_of_the_full_matrix(deployment):
    full, top = (stage.compute_channel(deployment, Channel(), keep) for keep in (None, 2))
    ranked = np.argsort(-full.sinr_db.values)[..., :2]
    expected_db = np.take_along_axis(full.sinr_db.values, ranked, -1)
    np.testing.assert_allclose(top.sinr_db, expected_db, atol=1e-3)
    np.testing.assert_array_equal(top.hub_index, np.where(np.isnan(expected_db), -1, ranked))


def test_plain_xarray_makes_sense_of_the_file(deployment, tmp_path):
    store.write(stage.compute_channel(deployment, Channel()), tmp_path / "channel.nc", {})
    with xr.open_dataset(tmp_path / "channel.nc") as stored:
        assert stored.sinr_db.dims == stored.path_loss_db.dims == ("trial", "site", "hub")
        assert stored.sinr_db.units == stored.path_loss_db.units == "dB"
        assert stored.hub_id.values[0] == "h1"
