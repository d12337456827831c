import numpy as np
from scipy import stats

from skyhaul.deployment.streams import Purpose, indices, streams


def test_it_is_splitmix64():
    first_outputs_from_zero = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    drawn = indices(np.zeros((1, 1), np.uint64), 3, 2**32)
    assert drawn.tolist() == [[word >> 32 for word in first_outputs_from_zero]]


def test_seeds_purposes_and_trials_share_no_stream():
    seeds = (0, 1, 2, 2**63 - 1)
    words = [streams(seed, purpose, range(1000)) for seed in seeds for purpose in Purpose]
    assert len(np.unique(words)) == 1000 * len(seeds) * len(Purpose)


def test_neighbouring_draws_and_trials_are_uniform_and_independent():
    drawn = indices(streams(1, Purpose.DEMANDS, range(20_000)), 2, 5)
    for first, second in (drawn.T, (drawn[::2, 0], drawn[1::2, 0])):
        assert stats.chisquare(np.bincount(5 * first + second, minlength=25)).pvalue > 0.001
