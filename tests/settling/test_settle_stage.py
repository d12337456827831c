import numpy as np
import pytest
from cases import settings

from skyhaul.association.loading import load_solver
from skyhaul.association.stage import associate
from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import SOLVERS
from skyhaul.deployment.stage import generate_deployment
from skyhaul.errors import SkyhaulError
from skyhaul.settling.previous import read_previous
from skyhaul.settling.stage import settle

ROOMY = {
    "preset": "aerostat_5ghz",
    "hubs": {"count": 4},
    "limits": {"hub_links": None, "hub_bandwidth_mhz": None, "backhaul_mbps": None},
}


def worst_links(problem, goal):
    """An optimum of a roomy problem, with the least margin that there is."""
    last = np.diff(problem.site, append=-1) != 0
    return load_solver(SOLVERS["exact"])(problem.take(last), goal)


def staged(keep=None, **given):
    chosen = settings(**ROOMY | given)
    deployment = generate_deployment(chosen, range(1))
    channel = compute_channel(deployment, chosen, keep=keep)
    return deployment, channel, associate(deployment, channel, chosen, worst_links, "worst"), chosen


@pytest.mark.parametrize("keep", [None, 4])
def test_with_no_surface_each_site_takes_its_greatest_sinr(keep):
    *_, solved, _ = stages = staged(keep)
    result, strongest = settle(*stages), staged()[1].sinr_db.argmax("hub")
    served = solved.hub_of_site >= 0
    assert (solved.hub_of_site != strongest).values[served].any()
    assert (result.hub_of_site == strongest.where(served, -1)).all()
    assert set(result.variables) == set(solved.variables)
    for name in ("sum_rate_mbps", "status", "bound", "solve_time_s"):
        assert result[name] == solved[name]


def test_dishes_stay_as_an_earlier_plan_aimed_them(tmp_path):
    deployment, _, solved, _ = stages = staged()
    best, worst = settle(*stages).hub_of_site.values[0], solved.hub_of_site.values[0]
    hub_ids = np.append(deployment.hub_id.values, "")[worst]
    orphan = np.flatnonzero(best != worst)[0]
    hub_ids[orphan] = "gone"
    rows = [f"{hub},{site}" for site, hub in zip(deployment.site_id.values, hub_ids, strict=True)]
    (tmp_path / "sites.csv").write_text("\n".join(["hub,id", *rows, "h1,no_such_site"]))
    result = settle(*staged(previous=str(tmp_path / "sites.csv"))).hub_of_site.values[0]
    assert np.flatnonzero(result != worst).tolist() == [orphan]
    assert result[orphan] == best[orphan]


def test_ids_are_read_as_they_were_written(tmp_path):
    (tmp_path / "sites.csv").write_text("id,hub\n007,'=h\nNA,\n")
    assert read_previous(tmp_path / "sites.csv") == {"007": "=h", "NA": ""}


@pytest.mark.parametrize(
    ("text", "message"), [(None, "cannot be read"), ("id,x\n", "needs the columns id and hub")]
)
def test_a_bad_earlier_plan_is_named(text, message, tmp_path):
    if text:
        (tmp_path / "old.csv").write_text(text)
    with pytest.raises(SkyhaulError, match=rf"previous: .*old\.csv: it {message}"):
        read_previous(tmp_path / "old.csv")


@pytest.mark.parametrize("replans", [False, True])
@pytest.mark.parametrize(
    "given", [{"sites": {"density_per_km2": 0}}, {"limits": {"min_sinr_db": 99}}]
)
def test_a_plan_that_can_serve_nobody_settles(given, replans, tmp_path):
    (tmp_path / "sites.csv").write_text("id,hub\ns1,h1\n")
    stages = staged(previous=str(tmp_path / "sites.csv") if replans else None, **given)
    assert (settle(*stages).hub_of_site == -1).all()
