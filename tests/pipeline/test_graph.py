import numpy as np
import pytest
import xarray as xr
from studies import graph_of, jobs_of, metrics_of, run_study

from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.job import GROUP_SIZE


def rule_counts(study):
    return [len(jobs_of(study, stage)) for stage in ("deployment", "channel", "association")]


@pytest.mark.parametrize(
    ("layout", "key", "counts"),
    [
        ("hardcore", "limits.backhaul_mbps", [1, 1, 4]),
        ("hardcore", "channel.noise_dbm", [1, 2, 4]),
        ("hardcore", "limits.hub_links", [2, 2, 4]),  # it sets the hub count
        ("kmeans", "channel.noise_dbm", [1, 2, 4]),
        ("optimized", "channel.noise_dbm", [2, 2, 4]),
        ("optimized", "limits.backhaul_mbps", [1, 1, 4]),
    ],
)
def test_points_share_the_stages_that_the_swept_key_leaves_alone(layout, key, counts):
    values = [-90, -80] if key.endswith("dbm") else [5, 6]
    assert rule_counts({"hubs": {"layout": layout}, "sweep": {key: values}}) == counts


def test_only_a_placement_that_uses_the_sinr_code_depends_on_it():
    def uses(layout):
        (deployment,) = jobs_of({"hubs": {"layout": layout}}, "deployment")
        return any(path.endswith("/sinr.py") for path in deployment.files)

    assert [uses(layout) for layout in ("hardcore", "optimized")] == [False, True]


def test_a_slow_solver_takes_a_batch_in_parts_that_cover_it():
    parts = {"milp": [], "exact": []}
    for job in jobs_of({"trials": 2500, "solvers": ["milp", "exact"]}, "association"):
        parts[job.options["solver"]].append(job.trials)
    assert parts["exact"] == [range(2500)]
    assert parts["milp"] == [range(1000), range(1000, 2000), range(2000, 2500)]


def test_a_wide_sweep_goes_to_a_cluster_in_groups_of_bounded_size():
    jobs = jobs_of({"sweep": {"limits.backhaul_mbps": list(range(200))}}, "association")
    _, sizes = np.unique([job.group for job in jobs], return_counts=True)
    assert len(jobs) == 400
    assert sizes.max() == GROUP_SIZE
    assert len(sizes) == 9


def test_the_batch_size_changes_no_number(tmp_path):
    study = {"trials": 7, "solvers": ["exact", "matching"], "lp_bound": True}
    one, many = (
        metrics_of(run_study(tmp_path / str(n), study | {"batch_size": n})) for n in (7, 2)
    )
    xr.testing.assert_equal(one.drop_vars("solve_time_s"), many.drop_vars("solve_time_s"))


def test_resources_follow_the_size_of_the_batch():
    def needs(trials):
        return jobs_of({"trials": trials, "solvers": ["milp"]}, "channel")[0].needs

    assert needs(20_000)["mem_mb"] > needs(10)["mem_mb"]
    assert needs(20_000)["disk_mb"] > needs(10)["disk_mb"]


def test_a_large_deployment_keeps_enough_hubs_for_every_usable_link():
    def kept(count, min_sinr_db):
        study = {"sites": {"layout": "hardcore", "count": count}}
        (job,) = jobs_of(study | {"limits": {"min_sinr_db": min_sinr_db}}, "channel")
        return job.options["keep"]

    assert kept(1000, -5) is None
    assert kept(5000, -5) == 8
    assert kept(5000, -20) == 101
    assert kept(5000, None) is None


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"sites": {"density_per_km2": 1e5}, "area": {"width_m": 1e6}}, "sites.density_per_km2"),
        ({"trials": 60_000, "batch_size": 1}, "limit of 50,000 jobs"),
        (
            {"sites": {"layout": "hardcore", "count": 10**5}, "limits": {"min_sinr_db": None}},
            "limits.min_sinr_db",
        ),
        (
            {"hubs": {"layout": "kmeans", "target_share": 0.9, "target_under": "fog"}},
            "hubs.target_under: fog cannot be judged",
        ),
        ({"solvers": ["gone.py:solve"]}, "there is no file gone.py"),
        ({"published": "workflow/data/paper"}, "set sites.file and hubs.file"),
        ({"sweep": {"limits": [None, {"hub_links": 3}]}}, "limits: null cannot stand for"),
    ],
)
def test_a_study_that_cannot_be_meant_is_refused(study, message):
    with pytest.raises(SkyhaulError, match=message):
        graph_of(study)


def test_a_syntax_error_in_your_own_solver_is_located(tmp_path):
    (tmp_path / "own.py").write_text("x = 1\ndef solve(:\n")
    with pytest.raises(SkyhaulError, match=r"own\.py, line 2"):
        graph_of({"solvers": [f"{tmp_path}/own.py:solve"]})


def test_your_own_solver_depends_on_the_files_that_it_imports(tmp_path):
    (tmp_path / "own.py").write_text("from neighbour import solve\n")
    results = []
    for text in ("solve = 1", "solve = 2"):
        (tmp_path / "neighbour.py").write_text(text)
        results.append(set(graph_of({"solvers": [f"{tmp_path}/own.py:solve"]}).jobs))
    assert sorted(path.split("/")[2] for path in results[1] - results[0]) == [
        "association",
        "holds",
        "settle",
    ]


def test_your_own_solver_depends_on_the_packages_that_it_imports_from(tmp_path):
    (tmp_path / "lib").mkdir()
    files = {"own": "import lib.sub\nsolve = lib.sub.solve", "lib/sub": "", "lib/__init__": ""}
    for name, text in files.items():
        (tmp_path / f"{name}.py").write_text(text)
    (solving,) = jobs_of({"solvers": [f"{tmp_path}/own.py:solve"]}, "association")
    assert str(tmp_path / "lib/__init__.py") in solving.files


def test_a_time_limit_adds_a_few_hard_trials_to_the_solvers_that_take_it():
    def minutes(**settings):
        jobs = jobs_of({"trials": 10_000} | settings, "association")
        return np.array([job.needs["runtime"] for job in jobs])

    assert list(minutes(time_limit_s=60) - minutes()) == [10, 0]


@pytest.mark.parametrize(
    ("study", "warnings"),
    [
        (
            {"sweep": {"sites.count": [10]}},
            ["sites.count has no effect, as sites.layout is matern1."],
        ),
        ({"sweep": {"sites.count": [10], "sites.layout": ["matern1", "hardcore"]}}, []),
        ({"optical": {"tx_dbm": 1}}, ["optical has no effect, as there is no mother."]),
    ],
)
def test_a_setting_with_no_effect_is_pointed_out(study, warnings):
    assert graph_of(study).warnings == {"study": warnings}


def test_a_preset_that_the_papers_values_undo_is_pointed_out():
    study = {"preset": "drone_28ghz", "channel": {"carrier_ghz": 2, "noise_dbm": -95}}
    assert "in channel.carrier_ghz, channel.noise_dbm." in graph_of(study).warnings["study"][0]


@pytest.mark.parametrize(
    ("study", "first"),
    [
        ({"channel": {"model": "own.py:f"}}, "deployment"),  # it spaces the random hubs
        ({"channel": {"model": "own.py:f"}, "hubs": {"layout": "kmeans"}}, "channel"),
        ({"hubs": {"layout": "own.py:f"}}, "deployment"),
    ],
)
def test_your_own_channel_or_placement_is_in_the_key_of_what_calls_it(
    tmp_path, monkeypatch, study, first
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("f = 1")
    before = graph_of(study).jobs
    (tmp_path / "own.py").write_text("f = 2")
    assert (
        next(job.stage for path, job in graph_of(study).jobs.items() if path not in before) == first
    )
