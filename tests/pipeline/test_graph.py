import numpy as np
import pytest
import xarray as xr
from studies import SCRIPTS, metrics_of, run_study, tasks_of

from skyhaul.config.documents import merge, nest
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.graph import plan_run

CHANGES = {
    "seed": 5,
    "area.width_m": 3500,
    "sites.count": 9,
    "sites.demands_mbps": [200, 300],
    "hubs.altitude_m": 200,
    "channel.environment": "dense_urban",
    "channel.carrier_ghz": 3,
    "channel.tx_power_w": 0.01,
    "channel.noise_dbm": -70,
    "channel.path_loss_exponent": 2.2,
    "channel.max_path_loss_db": 118,
    "limits.backhaul_mbps": 200,
    "limits.hub_bandwidth_mhz": 60,
    "limits.hub_links": 3,
    "limits.min_sinr_db": 9,
    "objective": "sites_served",
    "time_limit_s": 100,
    "solvers": ["dm2s", "exact"],
}
HUBS = [
    {"layout": "hardcore"},
    {"layout": "hardcore", "count": 3},
    {"layout": "kmeans", "count": 3},
    {"layout": "kmeans", "target_share": 0.8},
    {"layout": "optimized", "count": 2, "effort": 0.01},
]


def rule_counts(study):
    rules = [task.step.rule for task in tasks_of(study).values()]
    return [rules.count(r) for r in ("generate_deployment", "compute_channel", "associate_sites")]


def test_the_changes_cover_every_setting_of_the_radio():
    for section in ("channel", "limits"):
        fields = Settings.model_fields[section].annotation.model_fields
        assert {f"{section}.{key}" for key in fields} <= CHANGES.keys()


@pytest.mark.parametrize("hubs", HUBS, ids=str)
def test_settings_that_share_a_key_give_the_same_result(tmp_path, hubs):
    base = {"sites": {"layout": "hardcore", "count": 10}, "hubs": hubs, "solvers": ["exact"]}
    before = run_study(tmp_path / "base", base)
    known, compared = tasks_of(base).keys(), 0
    for key, value in CHANGES.items():
        changed = merge(base, nest(key, value))
        shared = [path for path in tasks_of(changed).keys() & known if path.stem[0].isdigit()]
        after = run_study(tmp_path / key, changed) if shared else None
        for path in (path.relative_to("results/study") for path in shared):
            pair = (xr.load_dataset(folder / path) for folder in (before, after))
            xr.testing.assert_identical(
                *(d.drop_vars("solve_time_s", errors="ignore") for d in pair)
            )
            compared += 1
    assert compared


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
        deployment = next(iter(tasks_of({"hubs": {"layout": layout}}).values()))
        return "sinr.py" in {path.name for path in deployment.step.files}

    assert [uses(layout) for layout in ("hardcore", "kmeans", "optimized")] == [False, False, True]


def test_a_slow_solver_takes_a_batch_in_parts_that_cover_it():
    tasks = tasks_of({"trials": 2500, "solvers": ["milp", "exact"]}).values()
    parts = {"milp": [], "exact": []}
    for task in (task for task in tasks if task.step.rule == "associate_sites"):
        parts[task.step.recipe["solvers"][0]].append(task.trials)
    assert parts["exact"] == [range(2500)]
    assert parts["milp"] == [range(1000), range(1000, 2000), range(2000, 2500)]


def test_the_batch_size_changes_no_number(tmp_path):
    study = {"trials": 7, "solvers": ["exact", "matching"], "lp_bound": True}
    one, many = (
        metrics_of(run_study(tmp_path / str(n), study | {"batch_size": n})) for n in (7, 2)
    )
    xr.testing.assert_equal(one.drop_vars("solve_time_s"), many.drop_vars("solve_time_s"))


def test_resources_follow_the_size_of_the_batch():
    def needs(trials):
        return list(tasks_of({"trials": trials, "solvers": ["milp"]}).values())[1].needs

    assert needs(20_000).mem_mb > needs(10).mem_mb
    assert needs(20_000).disk_mb > needs(10).disk_mb


def test_a_large_deployment_keeps_enough_hubs_for_every_usable_link():
    def kept(count, min_sinr_db):
        study = {"sites": {"layout": "hardcore", "count": count}}
        tasks = tasks_of(study | {"limits": {"min_sinr_db": min_sinr_db}}).values()
        return list(tasks)[1].step.options["keep"]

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
        ({"solvers": ["gone.py:solve"]}, "there is no file gone.py"),
        ({"published": "workflow/data/paper"}, "set sites.file and hubs.file"),
        ({"sweep": {"limits": [None, {"hub_links": 3}]}}, "limits: null cannot stand for"),
    ],
)
def test_a_study_that_cannot_be_meant_is_refused(study, message):
    with pytest.raises(SkyhaulError, match=message):
        tasks_of(study)


def test_a_syntax_error_in_your_own_solver_is_located(tmp_path):
    (tmp_path / "own.py").write_text("x = 1\ndef solve(:\n")
    with pytest.raises(SkyhaulError, match=r"own\.py, line 2"):
        tasks_of({"solvers": [f"{tmp_path}/own.py:solve"]})


def test_your_own_solver_depends_on_the_files_that_it_imports(tmp_path):
    (tmp_path / "own.py").write_text("from neighbour import solve\n")
    results = []
    for text in ("solve = 1", "solve = 2"):
        (tmp_path / "neighbour.py").write_text(text)
        results.append(set(tasks_of({"solvers": [f"{tmp_path}/own.py:solve"]})))
    assert [path.parts[2] for path in results[1] - results[0]] == ["association"]


def test_your_own_solver_depends_on_the_packages_that_it_imports_from(tmp_path):
    (tmp_path / "lib").mkdir()
    for name, text in {"own": "import lib.sub", "lib/sub": "", "lib/__init__": ""}.items():
        (tmp_path / f"{name}.py").write_text(text)
    solving = list(tasks_of({"solvers": [f"{tmp_path}/own.py:solve"]}).values())[2]
    assert tmp_path / "lib/__init__.py" in solving.step.files


def test_a_time_limit_adds_a_few_hard_trials_to_the_solvers_that_take_it():
    def minutes(**settings):
        tasks = tasks_of({"trials": 10_000} | settings).values()
        return np.array([t.needs.runtime for t in tasks if t.step.rule == "associate_sites"])

    assert list(minutes(time_limit_s=60) - minutes()) == [10, 0]


@pytest.mark.parametrize(
    ("study", "warnings"),
    [
        (
            {"sweep": {"sites.count": [10]}},
            ["sites.count has no effect, as sites.layout is matern1."],
        ),
        ({"sweep": {"sites.count": [10], "sites.layout": ["matern1", "hardcore"]}}, []),
    ],
)
def test_a_setting_with_no_effect_is_pointed_out(study, warnings):
    assert plan_run({"studies": {"a": study}}, SCRIPTS).warnings == {"a": warnings}
