"""Charts of whole years: their development to ultimate, and their exceedance curves."""

from dataclasses import replace
from typing import Literal

import numpy as np

from evt.core.arguments import checked
from evt.core.errors import EvtError, amount
from evt.diagnostics.chart import Axis, Chart, Series, band_name, estimated, unavailable
from evt.inference.model import Model
from evt.pricing.exceedance import Exceedance


@checked
def development(model: Model) -> Chart:
    """Each accident year's claims above the threshold, as reported and at ultimate, in the treaty year's money.

    Parameters
    ----------
    model : Model
        One that was on-levelled with the development "triangle".

    Returns
    -------
    Chart
        Of their totals.

    Examples
    --------
    >>> level = evt.OnLevel("next", inflation=0.03, development="triangle")
    >>> chart = evt.diagnostics.development(level.fit(evt.example_triangle(), evt.fit_auto))
    >>> [series.name for series in chart.series]
    ['As reported', 'At ultimate']
    """
    return _developed(model, "amount", "Development of amounts", "Total amount")


@checked
def developed_counts(model: Model) -> Chart:
    """Each accident year's number of claims above the threshold, as reported and at ultimate.

    Parameters
    ----------
    model : Model
        One that was on-levelled with the development "triangle".

    Returns
    -------
    Chart
        With the range in which 95% of each year's ultimate counts are expected.

    Examples
    --------
    >>> level = evt.OnLevel("next", inflation=0.03, development="triangle")
    >>> evt.diagnostics.developed_counts(level.fit(evt.example_triangle(), evt.fit_auto)).series[1].band
    '95% range'
    """
    return _developed(model, "claims", "Development of counts", "Number of claims")


def _developed(model: Model, of: str, title: str, label: str) -> Chart:
    if "development" not in model.details:
        raise unavailable('This chart needs a model that was on-levelled with the development "triangle".')
    rows = model.details["development"]["years"]
    table = {name: np.array([each[name] for each in rows], dtype=float) for name in rows[0]}
    years = table["year"]
    edges = np.arange(years[0], years[-1] + 2) - 0.5
    reported = np.bincount((years - years[0]).astype(np.int64), table[f"reported_{of}"]).astype(float)
    ultimate = Series("At ultimate", "line", years, table[f"ultimate_{of}"])
    if of == "claims":
        lower, upper = table["ultimate_claims_lower"], table["ultimate_claims_upper"]
        ultimate = replace(ultimate, lower=lower, upper=upper, band=band_name(0.95, "range"))
    return Chart(
        title,
        f"Of the claims above {amount(model.details['development']['threshold'])}, in the treaty year's money. "
        "The gap between a bar and the line is estimated, and not yet seen. The line should follow the exposure; if it "
        "drifts away, check the inflation.",
        Axis("Accident year", "year"),
        Axis(label),
        (
            Series("As reported", "bars", edges, reported),
            ultimate,
        ),
    )


@checked
def exceedance_curve(found: Exceedance, kind: Literal["occurrence", "aggregate"] = "occurrence") -> Chart:
    """The loss against its return period, gross and net of any treaty.

    Parameters
    ----------
    found : Exceedance
        From `evt.exceedance`.
    kind : {"occurrence", "aggregate"}, default "occurrence"
        Of the year's largest loss, or of its total.

    Returns
    -------
    Chart
        The band is that of the gross curve, and is there only if the model has intervals.

    Examples
    --------
    >>> found = evt.exceedance(evt.event_model(evt.EventTable([0.01, 0.05], [800, 200])))
    >>> evt.diagnostics.exceedance_curve(found).title
    'Occurrence exceedance (OEP)'
    """
    if kind not in ("occurrence", "aggregate"):
        raise EvtError("invalid_argument", "An exceedance curve is of the kind occurrence or aggregate.")
    series = []
    for side, name in (("gross", "Gross"), ("net", "Net of the treaty")):
        points = sorted(found.curves.get(f"{side}_{kind}", ()), key=lambda each: each.return_period)
        periods, estimates = (
            np.array([each.return_period for each in points]),
            [each.estimate for each in points],
        )
        if side == "gross":
            series.append(estimated(name, periods, estimates, found.interval.level))
        elif points:
            series.append(Series(name, "line", periods, np.array([each.value for each in estimates])))
    of_largest = kind == "occurrence"
    subject = "largest loss" if of_largest else "total"
    return Chart(
        "Occurrence exceedance (OEP)" if of_largest else "Aggregate exceedance (AEP)",
        f"The year's {subject} reaches this amount in one year out of so many. Where a net curve stops being flat, the "
        "treaty has run out.",
        Axis("Return period, in years", "log"),
        Axis(f"The year's {subject}"),
        tuple(series),
        warnings=found.warnings,
    )
