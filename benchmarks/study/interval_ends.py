"""How far the ends of an annual price's intervals lie from those of all the draws on a fine grid."""

from collections.abc import Iterator

import numpy as np

import evt
from benchmarks.study import runner
from benchmarks.timing import losses
from evt.aggregate.fft import Grid
from evt.inference.intervals.quantity import Quantity, percentile_bounds
from evt.inference.scenario import Scenario
from evt.pricing.cession import Cession

_PRINCIPLE = evt.ProportionalHazard(1.2)
_TREATIES = {
    "the tower": evt.Tower(
        [evt.ExcessOfLoss(size, size, reinstatements=[1, 1]) for size in (10, 20, 40, 80)]
    ),
    "30 xs 20": evt.ExcessOfLoss(20, 30),
    "3 xs 2": evt.ExcessOfLoss(2, 3),
    "a quota share": evt.QuotaShare(0.3),
    "a stop loss": evt.StopLoss(800, 300),
}


def ends(rng: np.random.Generator, name: str) -> runner.Outcome:
    """On the Danish claims drawn again, so that the spread of the exact ends is their sampling error."""
    claims = losses("danish_fire.csv")
    model = evt.fit_auto(
        evt.Sample(rng.choice(claims, rng.poisson(claims.size)), years=11), seed=int(rng.integers(1e9))
    )
    cession, price = (
        Cession(model, _TREATIES[name], "annual"),
        evt.premium(model, _TREATIES[name], _PRINCIPLE, basis="annual"),
    )

    def read(scenario: Scenario) -> list[np.ndarray]:
        return [
            sum(
                part.premium(_PRINCIPLE)
                for part in cession.ceded(scenario, Grid(1024 if "stop" not in name else 4096))
            )
        ]

    exact = percentile_bounds(Quantity(read, batch=50).of_draws(model.draws), 0.95)
    return {"found": [price.lower, price.upper], "exact": [exact.lower.item(), exact.upper.item()]}


def report(runs: int) -> Iterator[str]:
    rows = []
    for (name,), found in runner.simulate(ends, [(name,) for name in _TREATIES], max(runs // 20, 10)).items():
        with np.errstate(invalid="ignore"):
            errors = np.abs(np.log(found["found"] / found["exact"]))
        low, high = np.quantile(np.log(np.minimum(found["exact"], 1e300)), [0.25, 0.75], axis=0)
        cells = (np.median(np.nan_to_num(errors), axis=0), np.minimum((high - low) / 2, 9.99))
        rows.append([name, *(" / ".join(f"{100 * each:.1f}" for each in both) for both in cells)])
    yield runner.table(
        "The ends of intervals, lower / upper",
        ["treaty", "median error, %", "median sampling error, %"],
        rows,
    )
