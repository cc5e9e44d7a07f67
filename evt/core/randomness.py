"""Where all randomness comes from: a seed and a purpose, never global state."""

import zlib

import numpy as np

from evt.core.arrays import FloatArray

DEFAULT_SEED = 1
DRAWS = 2000
_RESAMPLED_VALUES = 5_000_000
_VALUES_AT_ONCE = 1_000_000


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one use of the seed never shifts another."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def frozen_generator(seed: int, purpose: str) -> np.random.RandomState:
    """As `generator`, for numbers that a stored model makes again: numpy never changes this class's output."""
    return np.random.RandomState(np.random.PCG64([seed, zlib.crc32(purpose.encode())]))


def even_uniforms(seed: int, purpose: str, dimensions: int, count: int = DRAWS) -> FloatArray:
    """Uniforms, one row a dimension, that fill the cube more evenly than independent ones.

    A randomly shifted Kronecker sequence. Interval ends settle with fewer draws, and any leading part of
    the sequence is even too, so costly quantities can use the first draws alone.
    """
    strides = np.sqrt([2.0, 3.0, 7.0, 11.0, 19.0, 23.0, 31.0, 43.0, 47.0, 59.0, 67.0, 71.0][:dimensions])
    shifts = generator(seed, purpose).random((dimensions, 1))
    return np.clip((shifts + np.outer(strides, np.arange(count))) % 1.0, 1e-12, 1 - 1e-12)


def stratified_uniforms(seed: int, purpose: str, dimensions: int, count: int) -> FloatArray:
    """As `even_uniforms`, with each row moved to the middles of `count` equal parts, so that it has no error alone."""
    return (even_uniforms(seed, purpose, dimensions, count).argsort().argsort() + 0.5) / count


def affordable_resamples(size: int) -> int:
    """How many resamples of this size stand behind a model's draws; fewer than `DRAWS` are repeated."""
    return min(max(_RESAMPLED_VALUES // size, 200), DRAWS)


def batches(resamples: int, size: int) -> list[int]:
    """How many resamples of this size to make at once, so that each batch is brief and small."""
    rows = min(max(_VALUES_AT_ONCE // size, 1), 100)
    return [min(rows, resamples - done) for done in range(0, resamples, rows)]
