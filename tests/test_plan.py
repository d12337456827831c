"""`skyhaul.plan`, and the cache of the command."""

import io
import subprocess
import sys

import pandas as pd
import pytest
from projects import CLONE, ENVIRONMENT, execute
from projects import skyhaul as command

import skyhaul
from skyhaul.commands.main import main

TOWN = CLONE / "examples/town.csv"
QUICK = {"hubs.layout": "kmeans", "stress": {"draws": 5}, "figures.dpi": 30}
FLAGS = ["--set", "hubs.layout=kmeans", "--set", "stress.conditions=[]", "--set", "figures.dpi=30"]


@pytest.fixture(scope="module")
def plan():
    return skyhaul.plan(TOWN, QUICK)


def test_the_function_and_the_command_write_the_same_tables(plan, tmp_path):
    settings = "hubs: {layout: hardcore}\nstress.draws: 5\nfigures: {dpi: 30}"
    (tmp_path / "my.yaml").write_text(settings)
    flags = ["--settings", str(tmp_path / "my.yaml"), "--set", "hubs.layout=kmeans", "--cores", "1"]
    main(["plan", str(TOWN), "--out", str(tmp_path / "command"), *flags])
    names = plan.write(tmp_path / "function")
    assert sorted(names) == sorted(path.name for path in tmp_path.glob("command/[!.]*"))
    for name in ("sites", "hubs", "holds"):
        text = (tmp_path / f"command/{name}.csv").read_text()
        assert text == (tmp_path / f"function/{name}.csv").read_text()
        written = pd.read_csv(io.StringIO(text), dtype={"id": str})
        pd.testing.assert_frame_equal(written, getattr(plan, name), check_dtype=False)


def test_a_dataframe_is_planned_as_its_file_is(plan):
    from_table = skyhaul.plan(pd.read_csv(TOWN, dtype={"id": str}), QUICK)
    pd.testing.assert_frame_equal(from_table.sites, plan.sites)
    with pytest.raises(ValueError, match=r"^the DataFrame: "):
        skyhaul.plan(pd.DataFrame({"name": ["a"], "colour": ["red"]}))


def test_the_summary_has_a_row_for_each_solver():
    summary = skyhaul.plan(TOWN, QUICK | {"solvers": ["exact", "dm2s"]}).summary
    assert list(summary.solver) == ["exact", "dm2s"]
    assert summary.gap[0] == 0
    assert summary.gap[1] == pytest.approx(1 - summary.served_share[1], abs=1e-5)


@pytest.mark.parametrize(
    ("settings", "said", "unsaid"),
    [
        (
            {"hubs.count": 2, "mother": {"x_m": 30_000, "y_m": 0, "altitude_m": 30}},
            "Mbps: no link to the mother hub",
            "no usable link",
        ),
        (
            {"hubs.target_share": 0.9, "mother": {"x_m": 30_000, "y_m": 0, "altitude_m": 30}},
            "What stops it: no optical link to the mother hub",
            "Check the units",
        ),
        (
            {
                "preset": "drone_28ghz",
                "hubs.count": 4,
                "mother": {"x_m": 16_000, "y_m": 0, "altitude_m": 30},
            },
            "had no optical link to the mother hub",
            "Silent",
        ),
    ],
)
def test_a_shortfall_is_put_down_to_its_cause(settings, said, unsaid):
    text = str(skyhaul.plan(TOWN, QUICK | {"stress.conditions": []} | settings))
    assert said in text
    assert unsaid not in text


def test_a_blank_demand_that_merging_makes_nothing_is_told():
    sectors = pd.DataFrame({"x_m": [0, 0, 500], "y_m": 0, "demand_mbps": [10, None, 20]})
    plan = skyhaul.plan(sectors, QUICK | {"sites.repeated_positions": "merge"})
    assert "A blank demand is 0 in 1 row" in str(plan)


def test_writing_spares_the_users_files(plan, tmp_path):
    (tmp_path / "hubs.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"would overwrite .*hubs\.csv"):
        plan.write(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["hubs.csv"]


def test_the_cache_is_reused_mended_and_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("skyhaul.api.planning.Plan.write", lambda *_: None)

    def cached_after(*assignments):
        main(["plan", str(TOWN), "--out", str(tmp_path), *FLAGS, "--set", *assignments])
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob(".skyhaul/*/*/*/*.nc")}

    first = cached_after("limits.backhaul_mbps=900")
    second = cached_after("limits.backhaul_mbps=800")
    assert second.items() > first.items()
    assert {path.parts[-3] for path in second.keys() - first} == {"association", "settle", "holds"}
    for path in second:
        path.write_bytes(b"cut short")
    sizes = [len(cached_after(f"seed={seed}")) for seed in (1, 2, 3, 4, 5, 6)]
    assert sizes[-1] == sizes[-2] == 4 * len(first)


def test_a_plan_that_stops_halfway_leaves_nothing_stale(tmp_path, monkeypatch):
    def plan_with(hubs):
        main(["plan", str(TOWN), "--out", str(tmp_path), *FLAGS, "--set", f"hubs.count={hubs}"])

    def stop(*_):
        raise KeyboardInterrupt

    plan_with(1)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr("skyhaul.metrics.tables.write_table", stop)
        plan_with(3)
    plan_with(1)
    assert pd.read_csv(tmp_path / "summary.csv").hub_count.item() == 1


def test_a_run_with_no_surface_imports_none_of_its_libraries(tmp_path):
    python = [sys.executable, "-X", "importtime"]
    done = execute([*python, *command("plan", TOWN, "--out", "o", *FLAGS)[1:]], tmp_path)
    assert done.returncode == 0, done.stdout
    assert not [name for name in ("rasterio", "shapely", "pyogrio") if name in done.stdout]


def test_a_run_works_where_the_home_folder_cannot_be_written(tmp_path):
    (home := tmp_path / "home").write_text("A file stops even root.")
    (tmp_path / "config.yaml").write_text("studies: {a: {}}")
    environment = {key: value for key, value in ENVIRONMENT.items() if "XDG" not in key}
    environment |= {"HOME": str(home), "TMPDIR": str(tmp_path)}
    subprocess.run(command("run", "-n"), cwd=tmp_path, env=environment, check=True)
    assert any(tmp_path.glob("skyhaul-cache-*/snakemake"))


def test_netcdf_takes_no_file_locks(tmp_path):
    code = (
        "import fcntl, pathlib, skyhaul.store as store, xarray\n"
        "store.write(xarray.Dataset(), path := pathlib.Path('a.nc'), {})\n"
        "fcntl.flock(held := path.open(), fcntl.LOCK_EX)\n"
        "store.read(path)"
    )
    environment = {key: value for key, value in ENVIRONMENT.items() if "HDF5" not in key}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
