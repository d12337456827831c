import netCDF4
import numpy as np
import pytest
import xarray as xr

from skyhaul import store
from skyhaul.errors import SkyhaulError


@pytest.fixture
def path(tmp_path):
    seconds = store.described("trial", [1.5, np.nan, 3], "Time", "s")
    dataset = xr.Dataset({"time_s": seconds, "name": ("trial", ["a", "é", "c"])})
    store.write(dataset.assign_coords(trial=[4, 5, 6]), tmp_path / "a.nc", {"settings": "{}"})
    return tmp_path / "a.nc"


def test_a_result_comes_back_with_its_units_settings_and_version(path):
    stored = store.read(path)
    np.testing.assert_array_equal(stored.time_s, [1.5, np.nan, 3])
    assert stored.name.values.tolist() == ["a", "é", "c"]
    assert stored.time_s.attrs == {"long_name": "Time", "units": "s"}
    assert stored.attrs == {"settings": "{}", "format_version": store.FORMAT_VERSION}


def test_some_trials_can_be_read_alone(path):
    assert store.read(path, range(5, 7)).trial.values.tolist() == [5, 6]


def test_longer_strings_joined_to_a_loaded_result_are_not_cut(path):
    longer = store.read(path).assign(name=("trial", ["a longer name"] * 3))
    store.write(xr.concat([store.read(path), longer], "trial"), path, {})
    assert store.read(path).name.values[-1] == "a longer name"


def test_a_variable_can_be_written_in_parts(path):
    with store.write_in_parts(xr.Dataset(coords={"trial": [0, 1]}), path, {}) as file:
        variable = file.createVariable("x", float, ["trial"])
        variable[0], variable[1] = 7, 8
    assert store.read(path).x.values.tolist() == [7, 8]


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_named_with_the_remedy(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(SkyhaulError, match=r"a\.nc is truncated or damaged .* Delete it"):
        store.read(path)


def test_a_file_from_a_later_version_asks_for_an_upgrade(path):
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = store.FORMAT_VERSION + 1
    with pytest.raises(SkyhaulError, match="Upgrade skyhaul"):
        store.read(path)


def test_someone_elses_netcdf_file_is_refused(path):
    xr.Dataset({"x": 1}).to_netcdf(path)
    with pytest.raises(SkyhaulError, match="no format version"):
        store.read(path)


def test_rows_are_padded_to_the_longest_and_never_to_nothing():
    np.testing.assert_equal(store.padded([np.ones(1), np.ones(2)]), [[1, np.nan], [1, 1]])
    assert store.padded([np.empty((0, 2))] * 3).shape == (3, 1, 2)
