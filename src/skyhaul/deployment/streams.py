"""Random numbers that depend on the seed, the trial and their purpose, and on nothing else.

A stream is one 64-bit word of SplitMix64 (Steele, Lea and Flood, 2014), in an array so that it
can advance in place. Making a NumPy generator for each trial would cost more than solving it.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inner, kernel

Stream = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)


class Purpose(IntEnum):
    """Each has its own stream, so that changing the hubs leaves the sites where they were."""

    SITES = 1
    DEMANDS = 2
    HUBS = 3
    # These are for a user's functions.
    CHANNEL = 11
    OBJECTIVE = 12
    SOLVER = 13
    METRIC = 14
    FIGURE = 15


def trial_rng(seed: int, trial: int, purpose: Purpose, *part: int) -> np.random.Generator:
    """For a user's function, which expects NumPy's kind of generator.

    `part` tells apart the calls of one trial, where there are several.
    """
    key = (int(purpose), int(trial), *part)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def streams(seed: int, purpose: Purpose, trials: range) -> NDArray[np.uint64]:
    """One stream per trial, as the rows of an array."""
    return _streams(seed, int(purpose), trials.start, trials.stop)


@kernel
def _streams(seed: int, purpose: int, start: int, stop: int) -> NDArray[np.uint64]:
    family = _mix(_mix(np.uint64(seed) + _STEP) + np.uint64(purpose) * _STEP)
    words = np.empty((stop - start, 1), np.uint64)
    for trial in range(start, stop):
        words[trial - start, 0] = _mix(family + np.uint64(trial) * _STEP)
    return words


@inner
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inner
def uniform(stream: Stream) -> float:
    """The stream's next number in [0, 1)."""
    stream[0] += _STEP
    return (_mix(stream[0]) >> np.uint64(11)) * 2.0**-53


@kernel
def indices(each: NDArray[np.uint64], count: int, below: int) -> NDArray[np.int64]:
    """For each stream, `count` uniform integers in [0, below)."""
    drawn = np.empty((len(each), count), np.int64)
    for row in range(len(each)):
        stream = each[row]
        for column in range(count):
            drawn[row, column] = int(uniform(stream) * below)
    return drawn
