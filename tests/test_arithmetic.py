"""The twins' random numbers and functions. test_parity.py holds the kernels to the twins."""

import numpy as np
import pytest

from gpumoo._ops import elementary
from gpumoo._ops.exponent import Exponent
from gpumoo._ops.random import philox, picked_sites

U = np.random.default_rng(0).random(200_000)


@pytest.mark.parametrize(
    ("counter", "key", "words"),
    [
        ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_gives_the_known_answers_of_random123(counter, key, words):
    counter, key, words = (
        [np.uint64(int(w, 16)) for w in text.split()] for text in (counter, key, words)
    )
    assert philox(counter, key) == words


@pytest.mark.parametrize(
    ("ours", "theirs", "x"),
    [
        (elementary.exp, np.exp, 1400 * U - 700),
        (elementary.exp, np.exp, 2 * U - 1),
        (elementary.log, np.log, np.exp(1400 * U - 700)),
        (elementary.log, np.log, 0.5 + 1.5 * U),
    ],
)
def test_relative_error(ours, theirs, x):
    assert np.abs(ours(x) / theirs(x.astype(np.longdouble)) - 1).max() < 5e-16


@pytest.mark.parametrize(("ours", "theirs"), [(elementary.sin, np.sin), (elementary.cos, np.cos)])
@pytest.mark.parametrize("reach", [4, 1e6])
def test_absolute_error(ours, theirs, reach):
    x = reach * (2 * U - 1)
    assert np.abs(ours(x) - theirs(x.astype(np.longdouble))).max() < 3e-16


@pytest.mark.parametrize("eta", [0.0, 2.5, 15.0, 20.0, 30.0, 31.0])
def test_powers_and_roots(eta):
    x, exponent = np.append(U[:1000], [0, 1]), Exponent(eta)
    np.testing.assert_allclose(exponent.power(x), x ** (eta + 1), rtol=1e-13)
    np.testing.assert_allclose(exponent.root(x), x ** (1 / (eta + 1)), rtol=1e-14)


@np.errstate(divide="ignore")
def test_sites_are_picked_with_their_probability():
    rng = np.column_stack([np.arange(4000), np.zeros(4000)]).astype(np.uint64)
    run, site, _ = picked_sites(rng, 0, 50, np.tile([0, 0.02, 0.5, 1], 1000))
    for k, probability in enumerate([0, 0.02, 0.5, 1]):
        share = np.bincount(site[run % 4 == k], minlength=50) / 1000
        assert np.abs(share - probability).max() <= 4 * np.sqrt(
            probability * (1 - probability) / 1000
        )
