"""Event and year tables keep what they are given, and refuse by position what cannot be."""

import numpy as np
import pytest

import evt


def test_an_event_table_holds_read_only_copies():
    rates = np.array([0.01, 0.05])
    table = evt.EventTable(rates, [800, 200], [300, None], [2000, None])
    rates[0] = 1
    assert table.annual_loss == 18
    assert table.standard_deviations.tolist() == [300, 0]
    assert np.isnan(table.maxima[1])
    assert not any(each.flags.writeable for each in (table.rates, table.standard_deviations, table.maxima))
    assert table.to_table()["loss"] == [800, 200]
    assert "2 events" in repr(table)


def test_deviations_that_are_all_nil_are_none():
    table = evt.EventTable([0.1], [5], [0], [np.nan])
    assert table.standard_deviations is None
    assert table.maxima is None


def test_rounding_at_either_end_is_no_deviation():
    table = evt.EventTable([0.1] * 4, [2000, 2000.01, 0, 1999], [0.4, 0, 0.01, 5], [2000] * 4)
    assert table.standard_deviations.tolist() == [0, 0, 0, 5]
    assert (table.losses <= table.maxima).all()


@pytest.mark.parametrize(
    ("second", "code", "words"),
    [
        ((-0.1, 5, 0, 9), "invalid_event", "negative in the rate"),
        ((np.nan, 5, 0, 9), "invalid_event", "without a rate"),
        ((np.inf, 5, 0, 9), "invalid_event", "beyond all use"),
        ((0.1, -5, 0, 9), "invalid_event", "negative in the loss"),
        ((0.1, 5, -1, 9), "invalid_event", "negative in the standard deviation"),
        ((0.1, 5, 1, None), "invalid_event", "no maximum"),
        ((0.1, 10, 0, 9), "invalid_event", "above the maximum"),
        ((0.1, 100, 800, 4000), "impossible_deviation", "no beta"),
        ((0.1, 5, 5, 10), "impossible_deviation", "no beta"),
        ((0.1, 2000, 100, 2000), "impossible_deviation", "no beta"),
    ],
)
def test_an_event_that_cannot_be_is_refused_by_position(second, code, words):
    with pytest.raises(evt.EvtError, match=words) as refusal:
        evt.EventTable(*zip((0.01, 500, 300, 2000), second, strict=True))
    assert (refusal.value.code, refusal.value.facts["positions"]) == (code, [2])


@pytest.mark.parametrize(("rates", "losses"), [([], []), ([0, 0], [1, 2]), ([0, 1], [1, 0])])
def test_a_table_with_nothing_to_price_is_refused(rates, losses):
    with pytest.raises(evt.EvtError) as refusal:
        evt.EventTable(rates, losses)
    assert refusal.value.code == "empty_data"


@pytest.mark.parametrize(("first", "places"), [(0, [0, 0, 2]), (2, [1, 1, 3]), (2001, [0, 0, 2])])
def test_years_are_sorted_and_keep_the_order_of_their_events(first, places):
    table = evt.YearTable([first + 2, first, first], [1, 9, 5], 5)
    assert table.losses.tolist() == [9, 5, 1]
    assert table.years.tolist() == [first, first, first + 2]
    assert (table.places.tolist(), table.annual_loss, table.length) == (places, 3, 5)
    assert "3 events in 5 years" in repr(table)


@pytest.mark.parametrize(
    ("years", "length", "code"),
    [
        ([1, 9], None, "unknown_length"),
        ([1, 9], 8, "invalid_length"),
        ([1, 9], 9.5, "invalid_length"),
        ([1, 9], np.nan, "invalid_length"),
        ([1, 2.5], 9, "invalid_event"),
        ([1], 9, "invalid_argument"),
    ],
)
def test_a_year_table_needs_its_length(years, length, code):
    with pytest.raises(evt.EvtError) as refusal:
        evt.YearTable(years, [5, 5], length)
    assert refusal.value.code == code
