import numpy as np
import pytest
from cases import settings

import skyhaul
from skyhaul import store
from skyhaul.association.check import Reason
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.loading import adapt, load_solver
from skyhaul.association.relaxation import compute_lp_bound
from skyhaul.association.serving import serve
from skyhaul.association.stage import Status, associate
from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import SOLVERS
from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.errors import SkyhaulError


def staged(keep=None, **given):
    chosen = settings(**given)
    deployment = generate_deployment(chosen, range(5, 25))
    return deployment, compute_channel(deployment, chosen, keep=keep), chosen


def run(stages, name):
    return associate(*stages, load_solver(SOLVERS[name]), name)


@pytest.mark.parametrize("keep", [None, 4])
@pytest.mark.parametrize("solver", ["exact", "dm2s"])
def test_a_padded_batch_equals_its_trials_solved_alone(solver, keep):
    deployment, _, chosen = stages = staged(keep, limits={"backhaul_mbps": 1100})
    batch = run(stages, solver)
    assert len(set(deployment.hub_count.values)) > 1
    for trial in deployment.trial.values:
        one = deployment.sel(trial=trial).dropna("site").dropna("hub")
        hubs = np.column_stack([one.hub_x_m, one.hub_y_m, one.hub_altitude_m])
        sites = np.column_stack([one.site_x_m, one.site_y_m])
        sinr_db = skyhaul.link_budget(sites, hubs, chosen.channel).sinr_db
        problem = skyhaul.Problem.from_sinr(one.demand_mbps, sinr_db, chosen.limits)
        alone, stored = skyhaul.solve(problem, solver), batch.sel(trial=trial)
        padding = [-1] * (batch.sizes["site"] - len(sites))
        assert stored.hub_of_site.values.tolist() == [*alone.hub_of_site, *padding]
        assert stored.sum_rate_mbps == stored.hub_rate_mbps.sum() == alone.sum_rate_mbps
        assert stored.total_demand_mbps == one.demand_mbps.sum()


@pytest.mark.parametrize(
    ("solver", "time_limit_s", "status"),
    [
        ("dm2s", None, Status.FEASIBLE),
        ("milp", None, Status.OPTIMAL),
        ("milp", 1e-9, Status.TIME_LIMIT),
    ],
)
def test_status_and_bound_are_stored(solver, time_limit_s, status, tmp_path):
    store.write(run(staged(time_limit_s=time_limit_s), solver), tmp_path / "a.nc", {})
    stored = store.read(tmp_path / "a.nc")
    assert (stored.status == status).all()
    assert stored.status.flag_meanings.split()[status] == status.name.lower()
    assert (stored.bound >= stored.sum_rate_mbps).all() == (solver == "milp")


@pytest.mark.parametrize("keep", [None, 4])
@pytest.mark.parametrize("solver", SOLVERS)
def test_trials_with_no_sites_are_valid(solver, keep):
    batch = run(staged(keep, sites={"density_per_km2": 0}), solver)
    assert batch.sum_rate_mbps.values.tolist() == [0] * 20
    assert (batch.hub_of_site == -1).all()


def test_a_bad_association_names_its_solver_and_trial():
    with pytest.raises(SkyhaulError, match="Solver mine, trial 5: site 0 is given hub 99"):
        associate(*staged(), adapt(lambda problem: [99] * problem.site_count), "mine")


def test_the_lp_bound_lies_between_the_optimum_and_the_demand():
    stages = staged()
    bound, best = compute_lp_bound(*stages).lp_bound, run(stages, "exact")
    assert bound.trial.values.tolist() == list(range(5, 25))
    assert ((best.sum_rate_mbps - 1e-6 <= bound) & (bound <= best.total_demand_mbps + 1e-6)).all()


@pytest.mark.parametrize(
    ("given", "status"),
    [
        ({"max_gap": 0.02, "max_work": 1}, Status.GAP_LIMIT),
        ({"max_gap": 0.001, "max_work": 1, "time_limit_s": 60}, Status.WORK_LIMIT),
        ({"max_work": 1, "time_limit_s": 1e-9}, Status.TIME_LIMIT),
    ],
)
def test_the_status_names_the_limit_that_was_met(given, status):
    def nearly(problem, goal):
        best = load_solver(SOLVERS["exact"])(problem, Goal())
        return Answer(best.hub_of_site, False, 1.01 * best.bound, gap=1 - 1 / 1.01)

    assert (associate(*staged(**given), nearly, "nearly").status == status).all()


def test_barred_links_never_serve_and_a_site_without_sight_is_told_so():
    deployment, channel, _ = stages = staged(preset="drone_28ghz", channel={"fading": "los"})
    found = run(stages, "exact")
    seen = (channel.barred == 0) & channel.sinr_db.notnull()
    assert ((channel.sinr_db > 5) & ~seen).any()
    trial, site = np.nonzero(found.hub_of_site.values >= 0)
    assert len(site) and seen.values[trial, site, found.hub_of_site.values[trial, site]].all()
    hidden = ~seen.any("hub") & deployment.demand_mbps.notnull()
    np.testing.assert_array_equal(found.reason == Reason.NO_LINE_OF_SIGHT, hidden)


@pytest.mark.parametrize("objective", ["sum_rate", "sites_served"])
def test_bounds_hold_for_the_links_that_were_left_out(objective):
    given = {"preset": "aerostat_5ghz", "limits": {"hub_links": 6}, "objective": objective}
    best, stages = run(staged(**given), "exact").bound, staged(keep=1, **given)
    found = run(stages, "exact")
    value = found.sum_rate_mbps if objective == "sum_rate" else found.hub_links.sum("hub")
    assert (value < best).any()
    assert (found.bound >= best).all() and (compute_lp_bound(*stages).lp_bound >= best - 1e-6).all()
    np.testing.assert_array_equal(
        found.status, np.where(value < found.bound, Status.LINKS_LEFT_OUT, Status.OPTIMAL)
    )


@pytest.mark.parametrize("preset", [None, "drone_28ghz"])
def test_serve_gives_what_the_stages_do(preset):
    mother = {"x_m": 0, "y_m": 0, "altitude_m": 0}
    stages = staged(preset=preset, mother=mother, optical={"visibility_km": 1.5})
    (deployment, channel, chosen), found = stages, run(stages, "exact")
    assert (channel.optical_margin_db < 0).any() and found.sum_rate_mbps.any()
    for k in range(deployment.sizes["trial"]):
        scene, hubs = stored_scene(deployment, k, None)
        served = serve(scene, hubs, chosen, load_solver(SOLVERS["exact"]), Goal())
        assert (
            served.hub_of_site.tolist()
            == found.hub_of_site.values[k, : len(scene.sites.xy_m)].tolist()
        )
        assert served.share == found.sum_rate_mbps[k] / found.total_demand_mbps[k]


def test_a_users_solver_and_objective_draw_afresh_in_each_trial_whatever_the_batch(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\n"
        "def luck(problem, rng): return rng.random(len(problem.site))\n"
        "def one(problem):\n"
        "    link, hub_of_site = np.random.randint(len(problem.site)), [-1] * problem.site_count\n"
        "    hub_of_site[problem.site[link]] = problem.hub[link]\n"
        "    return hub_of_site\n"
    )
    given = {"objective": f"{tmp_path}/own.py:luck", "limits": {"hub_bandwidth_mhz": None}}
    deployment, channel, chosen = staged(**given)
    solver = load_solver(f"{tmp_path}/own.py:one")
    whole = associate(deployment, channel, chosen, solver, "one")
    late = (each.isel(trial=slice(10, None)) for each in (deployment, channel))
    part = associate(*late, chosen, solver, "one")
    assert (part.hub_of_site == whole.hub_of_site[10:]).all()
    assert (part.objective_value == whole.objective_value[10:]).all()
    assert len(np.unique(whole.objective_value)) == 20
    assert len(np.unique(whole.hub_of_site.argmax("site"))) > 5
