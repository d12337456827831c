import subprocess
import sys

import pandas as pd
import pytest
from projects import execute, skyhaul

from skyhaul.commands.main import main

SITES = "Name;Nord;Ost\n007;48,85;2,35\n=A1;48,86;2,36\n"
COLUMNS = ["--set", "sites.columns.latitude=Nord", "--set", "sites.columns.longitude=Ost"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    return tmp_path


@pytest.mark.parametrize("flags", [["--help"], ["--version"], ["plan", "--help"]])
def test_help_imports_nothing_slow(flags):
    command = [sys.executable, "-X", "importtime", *skyhaul(*flags)[1:]]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "skyhaul" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "pydantic", "snakemake"))


def test_sites_prints_the_table_and_its_notes_apart(capfd):
    main(["sites", "sites.csv", *COLUMNS])
    out, err = capfd.readouterr()
    assert [line.split(",")[0] for line in out.splitlines()] == ["id", "007", "'=A1"]
    assert out.splitlines()[1].endswith("48.85,2.35")
    assert "drawn" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.csv", "--out", "o"], "gone.csv"),
        (["sites.csv", "--out", "o"], "sites.columns"),
        (["sites.csv", "--out", ".", *COLUMNS], "would overwrite its input"),
        (["sites.csv", "--out", "sites.csv", *COLUMNS], "--out: cannot write"),
        (["sites.csv", "--out", "o", "--set", "hubs.cont=3"], "Did you mean 'count'?"),
        (["sites.csv", "--out", "o", "--set", "hubs.count"], "expected KEY=VALUE"),
        (["sites.csv", "--out", "o", "--set", "trials=3"], "a plan is one trial"),
        (["sites.csv", "--out", "o", "--set", "hubs.altitude_m=0.3"], "plain number, in m"),
    ],
)
def test_a_mistake_in_a_plan_is_named_and_nothing_is_written(folder, arguments, message):
    with pytest.raises(SystemExit) as stop:
        main(["plan", *arguments])
    assert message in str(stop.value)
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"sites.csv": SITES}


def test_init_overwrites_nothing(folder):
    (folder / "config.yaml").write_text("mine")
    with pytest.raises(SystemExit, match=r"config\.yaml exists"):
        main(["init"])
    assert (folder / "config.yaml").read_text() == "mine"
    assert not (folder / "data").exists()


def test_a_plan_is_cached_and_a_failed_one_leaves_the_last_in_place(folder):
    out = folder / "plän {1} $(x) 'a'"
    command = skyhaul("plan", "sites.csv", "--out", out, *COLUMNS, "--set", "hubs.layout=kmeans")
    done = execute(command, folder)
    assert done.returncode == 0, done.stdout
    assert "2 of 2 sites" in done.stdout
    summary = pd.read_csv(out / "summary.csv")

    assert execute(command, folder).returncode == 0
    crowded = ["--set", "hubs.layout=hardcore", "--set", "hubs.count=90"]
    failed = execute([*command, *crowded], folder)
    assert failed.returncode
    assert "90 hubs do not fit" in failed.stdout
    # Even the run time is the same, so nothing was solved again.
    pd.testing.assert_frame_equal(pd.read_csv(out / "summary.csv"), summary)
