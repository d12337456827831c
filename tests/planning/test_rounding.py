import numpy as np
import pandas as pd

from skyhaul.planning.rounding import down, rounded, rounded_sinr_db, up


def test_round_figures_stay_as_they_are():
    hundredths = np.arange(-10_000, 10_000) / 100
    np.testing.assert_array_equal(down(hundredths, 2), hundredths)
    np.testing.assert_array_equal(up(hundredths, 3), hundredths)


def test_each_figure_is_rounded_to_its_safe_side():
    values = np.random.default_rng(0).uniform(-100, 100, 500)
    most = ["bandwidth_mhz", "clearance_m", "optical_margin_db", "served_share", "reassociated_low"]
    least = ["altitude_m", "height_m", "gap", "bound", "least_visibility_km"]
    change = rounded(pd.DataFrame(dict.fromkeys(most + least, values))).sub(values, axis=0)
    assert change[most].stack().between(-0.01, 0, "right").all()
    assert change[least].stack().between(0, 0.001).all()


def test_rounding_moves_no_sinr_across_the_limit():
    sinr_db = pd.Series([7.126, 5.0045, 4.996, -20, np.nan])
    np.testing.assert_array_equal(rounded_sinr_db(sinr_db, 5.004), [7.13, 5.004, 4.99, -20, np.nan])
    np.testing.assert_array_equal(rounded_sinr_db(sinr_db, 5), [7.13, 5, 4.99, -20, np.nan])
    np.testing.assert_array_equal(rounded_sinr_db(sinr_db, None), [7.13, 5, 5, -20, np.nan])
