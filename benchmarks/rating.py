"""Prices on the models of a renewal, and the fit of a blend, each beside `auto` on the same claims."""

from collections.abc import Iterator
from functools import partial

import evt
from benchmarks.timing import ROOT, Row, duration, seconds, within
from service.notebook import read_profile, read_sample

_TREATIES = {
    "a layer": evt.ExcessOfLoss(2e6, 3e6, reinstatements=[1, 1]),
    "a quota share": evt.QuotaShare(0.3),
    "a stop loss": evt.StopLoss(1.5e7, 1e7),
    "a surplus": evt.Surplus(2e6, 4),
}
_TERMS = {
    "commercial terms and an offer": ((), {"commercial": evt.Commercial(2.4e7, 0.1), "offered_premium": 2e6}),
    "a corridor": ([evt.Corridor(3e6, 3e6)], {}),
    "a profit commission and a bonus": ([evt.ProfitCommission(0.2, 0.2), evt.NoClaimsBonus(0.1)], {}),
}


def run() -> Iterator[Row]:
    claims = read_sample(ROOT / "examples" / "fire.csv", years=10, reporting_threshold=5e5)
    profile, curve = read_profile(ROOT / "examples" / "profile.csv"), evt.SwissRe(evt.Uncertain(3, 0.5))
    rate = partial(evt.exposure_model, profile, curve, evt.Uncertain(0.6, 0.1))
    blend = partial(evt.fit_auto, claims, prior=evt.Prior(model=rate()))
    yield Row("An exposure model of 9 bands, with its draws", duration(seconds(rate)))
    yield within("The fit of a blend", seconds(blend), seconds(partial(evt.fit_auto, claims)), "auto", 5)

    auto = evt.fit_auto(claims)
    small = evt.attritional_model(expected_loss=evt.Uncertain(6e6, 6e5), cv=0.1)
    models = {
        "exposure": rate(),
        "blend": blend(),
        "market curve": evt.piecewise_pareto(
            thresholds=[5e5, 3e6], alphas=[1.1, 1.8], claims_per_year=5, frequency_cv=0.2, alpha_cv=0.15
        ),
        "two classes": evt.combine([auto, rate()]),
        "with attritional losses": evt.combine([auto, small]),
    }
    price = partial(evt.premium, principle=evt.ProportionalHazard(1.2), basis="annual")
    with_sums = evt.fit_auto(
        read_sample(ROOT / "examples" / "renewal.csv", years=10, reporting_threshold=4e5)
    )
    for name, treaty in _TREATIES.items():
        is_surplus = isinstance(treaty, evt.Surplus)
        plain = seconds(partial(price, with_sums if is_surplus else auto, treaty))
        for source, model in models.items():
            if not is_surplus or model.risks is not None:
                yield within(f"{name}, {source}", seconds(partial(price, model, treaty)), plain, "auto", 2)
    plain = seconds(partial(price, auto, _TREATIES["a layer"]))
    for name, (terms, more) in _TERMS.items():
        layer = evt.ExcessOfLoss(2e6, 3e6, reinstatements=[1, 1], terms=terms)
        yield within(
            f"a layer with {name}", seconds(partial(price, auto, layer, **more)), plain, "the plain layer", 2
        )
