"""The twin of kernels/core/random.cuh and sites.cuh."""

from typing import Any

import numpy as np

from . import elementary
from .common import Array

_LOW = np.uint64(0xFFFFFFFF)
_WORDS_AT_ONCE = 16384  # keeps the ten rounds in the cache


def philox(counter: list[Any], key: list[Any]) -> list[Array]:
    """Philox4x32-10 on 32-bit words held in uint64."""
    (a, b, c, d), (key_low, key_high) = counter, key
    for _ in range(10):
        first, second = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b = (second >> 32) ^ b ^ key_low, second & _LOW
        c, d = (first >> 32) ^ d ^ key_high, first & _LOW
        key_low, key_high = (key_low + 0x9E3779B9) & _LOW, (key_high + 0xBB67AE85) & _LOW
    return [a, b, c, d]


def draw(rng: Array, purpose: int, count: int, first: int = 0) -> Array:
    """Four words for each run and each of `count` elements: (4, runs, count)."""
    words = np.empty((4, len(rng), count), np.uint32)
    elements = np.arange(first, first + count, dtype=np.uint64)
    runs_at_once = max(1, _WORDS_AT_ONCE // max(count, 1))
    for begin in range(0, len(rng), runs_at_once):
        runs = slice(begin, begin + runs_at_once)
        seed, step = rng[runs, :1], rng[runs, 1:]
        counter = [elements, np.uint64(purpose), step & _LOW, step >> 32]
        for plane, word in zip(words, philox(counter, [seed & _LOW, seed >> 32])):
            plane[runs] = word
    return words


def uniform(word: Array) -> Array:
    return ((word >> 2) + 0.5) * 2.0**-30


def fine_uniform(high: Array, low: Array) -> Array:
    return (high.astype(np.uint64) << 20 | low >> 12) * 2.0**-52


def below(word: Array, count: Any) -> Array:
    return word.astype(np.int64) * count >> 32


def another_below(word: Array, count: Any, taken: Array) -> Array:
    return (taken + 1 + below(word, count - 1)) % count


def picked_sites(rng: Array, purpose: int, total: int, probability: Array) -> tuple[Array, ...]:
    """The run, the site and a random word of every site picked among `total` a run."""
    log_skip = elementary.log(1.0 - probability)[:, None]
    expected = total * float(probability.max())
    batch = int(expected + 4 * expected**0.5) + 2
    last = np.where(log_skip < 0, -1, total)
    found = [np.empty((3, 0), np.int64)]
    while (last < total).any():
        first_words, second_words = draw(rng, purpose, batch, batch * (len(found) - 1))[:2]
        gaps = np.where(log_skip < 0, elementary.log(uniform(first_words)) / log_skip, total)
        sites = last + np.cumsum(np.minimum(gaps, total).astype(np.int64) + 1, axis=1)
        picked = sites < total
        found.append(np.stack([picked.nonzero()[0], sites[picked], second_words[picked]]))
        last = sites[:, -1:]
    return tuple(np.concatenate(found, axis=1))


SITES_SCRATCH = 256 * 20
