import numpy as np
import pytest
from scipy import stats

from skyhaul.metrics.summary import t_interval, wilson_interval


def test_the_t_interval_is_scipys():
    values = np.random.default_rng(1).gamma(2, size=(3, 12))
    values[1, 4:] = np.nan
    mean, low, high = t_interval(values)
    expected = stats.ttest_1samp(values, 0, axis=1, nan_policy="omit").confidence_interval()
    assert (low, high) == (pytest.approx(expected.low), pytest.approx(expected.high))
    assert mean == pytest.approx(np.nanmean(values, axis=1))


@pytest.mark.parametrize("ones", [0, 1, 13, 20])
def test_the_wilson_interval_is_scipys(ones):
    share, low, high = wilson_interval((np.arange(20) < ones)[None].astype(float))
    expected = stats.binomtest(ones, 20).proportion_ci(method="wilson")
    assert (share[0], low[0], high[0]) == pytest.approx((ones / 20, *expected))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("interval", [t_interval, wilson_interval])
def test_one_value_or_none_gives_no_interval(interval):
    mean, low, high = interval(np.array([[1, np.nan], [np.nan, np.nan]]))
    np.testing.assert_equal(mean, [1, np.nan])
    assert np.isnan([low, high]).all()
