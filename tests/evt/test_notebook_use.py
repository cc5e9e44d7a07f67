"""Plain values in, short summaries and tables out, and a message for each slip."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import evt

SAMPLE = evt.example_sample()
MODEL = evt.fit_gpd(SAMPLE, 1)
LAYER = evt.ExcessOfLoss(10, 20)
COLUMNS = {"Loss": SAMPLE.losses, "date": SAMPLE.dates, "note": ["x"] * 500}


@pytest.mark.parametrize("kind", [list, np.asarray, pd.Series, pl.Series])
def test_a_fit_takes_plain_losses(kind):
    assert (
        evt.quantiles(evt.fit_gpd(kind(SAMPLE.losses), 1), 0.99).value == evt.quantiles(MODEL, [0.99]).value
    )
    assert evt.gpd_maximum_likelihood(kind(SAMPLE.losses)).shape == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
def test_a_table_with_dates_prices_a_year_and_says_that_its_period_was_inferred(kind):
    price = evt.premium(evt.fit_gpd(kind(COLUMNS), 1), LAYER, evt.Net(), basis="annual", figures=False)
    assert price.premium == evt.premium(MODEL, LAYER, evt.Net(), basis="annual", figures=False).premium
    assert "Warning: No period was given" in repr(price)


def test_missing_values_and_time_zones_of_a_table_are_read():
    table = pd.DataFrame(
        {
            "paid": [5.0, 9.0, 7.0],
            "limit": pd.array([None, 9, 20], dtype="Int64"),
            "date": pd.to_datetime(["2021-01-01 00:30"] * 3).tz_localize("Europe/Zurich"),
        }
    )
    for each in (table, pl.DataFrame(table.drop(columns="date").astype(float).to_dict("list"))):
        assert evt.Sample.from_table(each, loss="paid", years=1).censored.tolist() == [False, True, False]
    assert evt.Sample.from_table(table, loss="paid").calendar_years.tolist() == [2021] * 3


def test_a_sample_s_table_makes_the_sample_again():
    sample = evt.Sample(
        [4, 9], limits=[None, 9], deductibles=[1, 2], dates=["2020-03-01", "2021-05-01"], years=2
    )
    for table in (sample.to_pandas(), sample.to_polars()):
        assert repr(evt.Sample.from_table(table, years=2).to_table()) == repr(sample.to_table())


def test_every_result_prints_briefly_and_makes_a_table():
    tower = evt.Tower([evt.ExcessOfLoss(5, 5), LAYER])
    price = evt.premium(MODEL, tower, evt.Net(), basis="annual")
    results = [
        SAMPLE,
        MODEL,
        MODEL.covariance,
        price,
        price.burning_cost,
        evt.parameters(MODEL),
        evt.return_levels(MODEL, [10, 100]),
        evt.return_periods(MODEL, 50),
        evt.risk_measures(MODEL, 0.99),
        evt.premium_curve(MODEL, LAYER, evt.Net(), "retention", [5, 10], basis="per_claim"),
        evt.distortion_parameter(MODEL, evt.Wang, 0.3, treaty=LAYER, basis="per_claim"),
        evt.describe(SAMPLE),
        evt.survival_curve(SAMPLE),
        evt.extremal_index(SAMPLE),
        evt.estimate_tail_index(SAMPLE),
        evt.tail_index_path(SAMPLE),
        evt.extreme_quantiles(SAMPLE, 0.999),
        evt.bootstrap_threshold(SAMPLE, evt.Rosbjerg()),
        evt.rank_models([MODEL, evt.fit_family(SAMPLE, "lomax")]),
        evt.diagnostics.histogram(SAMPLE),
    ]
    for result in results:
        assert 2 <= len(repr(result).splitlines()) <= 24 and "array(" not in repr(result)
        assert result.to_pandas().shape == result.to_polars().shape and len(result.to_pandas())
    table = price.to_pandas().set_index(["layer", "name"]).sort_index()
    assert table.loc[("2", "premium"), "upper"].item() == price.layers[1].upper


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: evt.quantiles(SAMPLE, 0.99), "Fit one first"),
        (lambda: evt.diagnostics.qq(SAMPLE), "Fit one first"),
        (lambda: evt.fit_gpd(MODEL), "must be claims"),
        (lambda: evt.fit_gpd("claims.csv"), "read_sample"),
        (lambda: evt.fit_gpd(pd.DataFrame({"paid": [1.0]})), "loss="),
        (lambda: evt.Sample(pd.DataFrame(COLUMNS)), "from_table"),
        (lambda: evt.fit_gpd(SAMPLE, evt.Eqd), r"evt.Eqd\(\)"),
        (lambda: evt.fit_gpd(SAMPLE, "eqd"), "evt.Eqd"),
        (lambda: evt.fit_gev(SAMPLE, "year"), "CalendarYears"),
        (lambda: evt.premium(MODEL, LAYER, evt.Net, basis="annual"), "Call it"),
        (lambda: evt.premium(MODEL, evt.Net(), LAYER, basis="annual"), "ExcessOfLoss"),
        (lambda: evt.quantiles(MODEL, 0.99, "profile"), "evt.Interval"),
        (lambda: evt.quantiles(MODEL, 99), "below 1"),
        (lambda: evt.quantiles(MODEL, [0.9, 0.99]).value, "2 estimates"),
        (lambda: evt.ExcessOfLoss(1, 2, reinstatements=2), r"\[1, 1\]"),
        (lambda: evt.distortion_parameter(MODEL, evt.Wang(0.2), 2, basis="per_claim"), "is a class"),
        (lambda: evt.OnLevel(2025, 0.03).fit(MODEL, evt.fit_gpd), "must be claims"),
    ],
)
def test_a_slip_gets_a_message(slip, advice):
    with pytest.raises(evt.EvtError, match=advice):
        slip()
