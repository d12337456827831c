import numpy as np
import pytest
import xarray as xr
from cases import PAPER, paper_table, settings
from scipy.spatial.distance import pdist

from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.stage import Placement, generate_deployment
from skyhaul.errors import SkyhaulError

SITE_VARIABLES = ["site_x_m", "site_y_m", "demand_mbps"]


def deploy(trials=range(3), place=None, **given):
    return generate_deployment(settings(**given), trials, place)


def unpadded(batch, trial):
    return batch.sel(trial=trial).dropna("site").dropna("hub")


@pytest.mark.parametrize("layout", ["matern1", "hardcore"])
def test_a_trial_does_not_depend_on_its_batch(layout):
    whole = deploy(range(30), sites={"layout": layout})
    for trials in (range(17, 18), range(10, 20)):
        part = deploy(trials, sites={"layout": layout})
        xr.testing.assert_identical(unpadded(part, 17), unpadded(whole, 17))


def test_the_seed_moves_the_sites_and_the_hub_settings_do_not():
    usual = deploy()[SITE_VARIABLES]
    assert usual.equals(deploy(hubs={"count": 2, "altitude_m": 100})[SITE_VARIABLES])
    assert not np.isin(usual.site_x_m, deploy(seed=2).site_x_m).any()


def test_counts_match_the_padding_and_demands_are_uniform():
    batch = deploy(range(1000))
    assert (batch.demand_mbps.count("site") == batch.site_count).all()
    assert (batch.hub_x_m.count("hub") == batch.hub_count).all()
    shares = batch.demand_mbps.to_series().value_counts(normalize=True).to_dict()
    assert shares == pytest.approx(dict.fromkeys([30, 60, 90, 120, 150], 0.2), abs=0.01)


@pytest.mark.parametrize("layout", ["matern1", "hardcore"])
def test_random_hubs_keep_one_coverage_radius_apart(layout):
    batch = deploy(range(200), hubs={"layout": layout, "count": 4})
    nearest_m = min(pdist(hubs).min() for hubs in np.stack([batch.hub_x_m, batch.hub_y_m], -1))
    assert 800.787 <= nearest_m < 850
    assert (batch.hub_altitude_m == 300).all()


@pytest.mark.parametrize("sites", [{"density_per_km2": 0}, {"layout": "hardcore", "count": 0}])
@pytest.mark.parametrize("layout", ["matern1", "hardcore"])
def test_a_draw_with_no_sites_is_a_valid_trial(sites, layout):
    batch = deploy(sites=sites, hubs={"layout": layout})
    assert batch.site_count.values.tolist() == batch.hub_count.values.tolist() == [0, 0, 0]
    assert batch.site_x_m.isnull().all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sites": {"layout": "hardcore", "count": 500}}, "500 sites do not fit 300 m .* Lower"),
        ({"hubs": {"count": 60}}, r"60 hubs do not fit .*\(801 m\).* jammed .* kmeans"),
        ({"hubs": {"layout": "matern1", "count": 15}}, r"holds 0\.57 on average.* hardcore"),
    ],
)
def test_a_layout_that_cannot_fit_gives_cause_and_remedy(given, message):
    with pytest.raises(SkyhaulError, match=message):
        deploy(**given)


def test_files_replace_the_layouts():
    batch = deploy(sites={"file": str(PAPER / "sites.csv")}, hubs={"file": str(PAPER / "hubs.csv")})
    sites, hubs, last = paper_table("sites"), paper_table("hubs"), batch.isel(trial=-1)
    assert last.site_id.values.tolist() == sites.index.tolist()
    np.testing.assert_allclose(last[SITE_VARIABLES].to_dataarray().T, sites)
    np.testing.assert_allclose(
        last[["hub_x_m", "hub_y_m", "hub_altitude_m"]].to_dataarray().T, hubs
    )


def test_what_a_file_leaves_out_comes_from_the_settings(tmp_path):
    sites, hubs = tmp_path / "sites.csv", tmp_path / "hubs.csv"
    sites.write_text("id,x_m,y_m,demand_mbps\na,5000,7000,11\nb,5900,7100,\n")
    hubs.write_text("x_m,y_m\n5100,7000\n")
    batch = deploy(
        sites={"file": str(sites), "demands_mbps": 44}, hubs={"file": str(hubs), "altitude_m": 120}
    )
    assert batch.demand_mbps.values.tolist() == [[11, 44]] * 3
    assert (batch.hub_altitude_m == 120).all()


def test_random_hubs_cover_the_sites_of_a_geographic_file(tmp_path):
    file = tmp_path / "sites.csv"
    file.write_text("latitude,longitude\n48.85,2.35\n48.86,2.36\n")
    batch = deploy(range(50), sites={"file": str(file)})
    assert batch.site_latitude.values.tolist() == [48.85, 48.86]
    assert batch.origin_latitude == pytest.approx(48.855, abs=0.006)
    for hub, site in ((batch.hub_x_m, batch.site_x_m), (batch.hub_y_m, batch.site_y_m)):
        assert site.min() <= hub.min() < hub.max() <= site.max()


def test_a_placer_gets_each_trials_own_sites_and_its_search_is_kept():
    def above_first_site(scene, count, stream):
        return Placement(
            Hubs.at([*scene.sites.xy_m[0], scene.sites.demand_mbps.sum()]), {2: 0.9, 1: 0.5}
        )

    batch = deploy(place=above_first_site, hubs={"layout": "kmeans", "target_share": 0.5})
    assert (batch.hub_x_m[:, 0] == batch.site_x_m[:, 0]).all()
    assert (batch.hub_altitude_m[:, 0] == batch.demand_mbps.sum("site")).all()
    assert batch.tried_hubs.values.tolist() == [[1, 2]] * 3
    assert batch.tried_share.values.tolist() == [[0.5, 0.9]] * 3
