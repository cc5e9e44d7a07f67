"""Whole books, priced under every treaty. `make study ONLY=books` runs every pair of features; this runs a ring."""

import zlib

import numpy as np
import pytest

from tests.service.books.simulator import FEATURES, Book
from tests.service.books.trial import BY_CHANCE, LARGE, false_alarms, price, verdict

RING = [(feature, FEATURES[(place + 6) % len(FEATURES)]) for place, feature in enumerate(FEATURES)]


@pytest.mark.parametrize("pair", RING, ids=" and ".join)
def test_each_price_is_right_or_says_truly_why_not(client, pair):
    book, rng = Book(frozenset(pair), LARGE), np.random.default_rng(zlib.crc32(repr(pair).encode()))
    prices = list(price(client, book, rng, interval={"method": "none"}))
    assert [each for each in prices if verdict(book, each) == "wrong"] == []
    assert set().union(*(false_alarms(book, each) for each in prices)) <= BY_CHANCE
    assert verdict(book, prices[0]) == "right"
