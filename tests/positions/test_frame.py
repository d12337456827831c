import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyhaul.positions.frame import Frame


def test_a_degree_along_the_equator_crosses_the_date_line():
    frame = Frame.around([0, 0], [179.5, -179.5])
    x_m, y_m = frame.to_metres([0, 0], [179.5, -179.5])
    assert x_m == pytest.approx([-55_659.745, 55_659.745])
    assert y_m == pytest.approx([0, 0], abs=1e-6)


def test_north_is_up():
    assert Frame(0, 10).to_metres(1, 10) == pytest.approx((0, 110_574.389), abs=1e-3)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.floats(-89, 89), st.floats(-180, 180))
def test_metres_survive_degrees_and_the_origin_ignores_order(latitude, longitude):
    frame = Frame(latitude, longitude)
    xy_m = np.random.default_rng(1).uniform(-1e5, 1e5, (2, 3, 4))
    degrees = np.array(frame.to_degrees(*xy_m))
    assert np.array(frame.to_metres(*degrees)) == pytest.approx(xy_m, abs=1e-6)
    points = degrees.reshape(2, -1)
    assert Frame.around(*points) == Frame.around(*points[:, ::-1])
