"""Chooses the grid of an annual result by refining it until that result stands still."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from evt.aggregate.fft import Grid
from evt.core.arrays import FloatArray, Floats
from evt.core.errors import Caution
from evt.core.estimates import Estimate, Interval
from evt.core.randomness import DRAWS
from evt.inference.intervals.measure import Measured, measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.scenario import Scenario
from evt.pricing.cession import Cession
from evt.treaties.recoveries import Recoveries

Floors: TypeAlias = Callable[[FloatArray], FloatArray]
OfCeded: TypeAlias = Callable[[list[Recoveries]], list[FloatArray]]

WHOLE = -1
Columns: TypeAlias = dict[tuple[int, str], FloatArray]  # By the cover's place, or `WHOLE`, and the name.


class Figures(NamedTuple):
    """Named numbers read beside a result. They share its draws, but never refine its grid or put it in doubt.

    `floors` gives, from rough values, the size of each below which its relative error is of no interest.
    """

    read: Callable[[Scenario, list[Recoveries]], Columns]
    floors: Callable[[Columns], FloatArray]


class _Aim(NamedTuple):
    tolerance: float
    draw_tolerance: float
    largest: int
    largest_for_draws: int


TOLERANCE = 1e-4
_RESULT = _Aim(TOLERANCE, 5e-2, 131072, 8192)
_FIGURES = _Aim(1e-3, 5e-2, 32768, 512)
_SMALLEST, _COARSEST = 128, 32
_DRAWS_WITHOUT_GRID, _DRAWS_ON_GRID, _DRAWS_OF_TABLE = 1000, 500, 400
_NOTABLE = 1e-2  # An error in a figure that is worth a word.


@dataclass(frozen=True)
class Settled:
    """A quantity to take intervals of, its value at the model's estimate, and the grid of that value."""

    quantity: Quantity
    point: FloatArray
    grid: Grid
    warnings: tuple[Caution, ...] = ()
    figure_widths: dict[tuple[int, str], int] = field(default_factory=dict)


class _Refined(NamedTuple):
    """`at` gives the values on a grid of any size, and `size` is the finest that was needed."""

    at: Callable[[int], FloatArray]
    error: float
    size: int
    size_for_draws: int


def settle(
    cession: Cession,
    function: OfCeded,
    least: float,
    figures: Figures | None = None,
    floors: Floors | None = None,
) -> Settled:
    """`function` of the ceded losses as a quantity of the model, followed by the columns of any figures.

    `floors` is for the result, as a figure's is.
    """
    estimate, mixed = cession.model.estimate, cession.is_tabulated

    def read(grid: Grid, scenario: Scenario) -> list[FloatArray]:
        ceded = cession.ceded(scenario, grid)
        return [*function(ceded), *(() if figures is None else figures.read(scenario, ceded).values())]

    coarse = Grid(_SMALLEST)
    if not cession.annual:
        most_draws = _DRAWS_OF_TABLE if mixed else DRAWS
        quantity = Quantity(partial(read, coarse), most_draws=most_draws, least=least, profiled=False)
        return Settled(quantity, _row(read(coarse, estimate)), coarse)

    known: dict[Grid, list[Recoveries]] = {}

    def ceded_on(grid: Grid) -> list[Recoveries]:
        if grid not in known:
            known[grid] = cession.ceded(estimate, grid)
        return known[grid]

    first = _row(function(ceded_on(coarse)))
    slight = 0.0 if floors is None else floors(first)
    result = _refine(lambda grid: _row(function(ceded_on(grid))), first, _RESULT, slight)
    error, needs_grid = result.error, not np.array_equal(first, result.at(result.size))
    most_draws = _DRAWS_OF_TABLE if mixed else _DRAWS_ON_GRID if needs_grid else _DRAWS_WITHOUT_GRID
    if any(part.total is not None and part.total.meets_noise for part in ceded_on(coarse)):
        error = max(
            error, _difference(_row(function(ceded_on(Grid(_SMALLEST, noise=1e-10)))), first, slight) / 3
        )
    point, size = result.at(result.size), result.size_for_draws
    leasts = np.full(point.size, least)
    cautions, widths = [], {}
    if error > TOLERANCE:
        message = (
            f"The year's total could be computed to a relative error of about {error:.0e}, short of the usual "
            f"{TOLERANCE:.0e}. Milder terms, a limit or fewer claims in the layer make it more exact."
        )
        cautions.append(Caution("accuracy_not_reached", message))
    if figures is not None:
        rough = figures.read(estimate, ceded_on(coarse))
        widths = {name: values.shape[1] for name, values in rough.items()}
        beside = _refine(
            lambda grid: _row(figures.read(estimate, ceded_on(grid)).values()),
            _row(rough.values()),
            _FIGURES,
            figures.floors(rough),
        )
        point, size = np.append(point, beside.at(beside.size)), max(size, beside.size_for_draws)
        leasts = np.append(leasts, np.full(point.size - leasts.size, -np.inf))
        if beside.error > _NOTABLE:
            message = (
                f"A figure beside the premium is good to a relative error of about {beside.error:.0e} only. "
                "The premium is not affected."
            )
            cautions.append(Caution("figures_approximate", message))
    rough_point = [result.at(size), *([] if figures is None else [beside.at(size)])]
    factors = _corrections(point, np.concatenate(rough_point), rough_point[0].size)
    # A mixed law costs most by the batch, and a lattice by the cell.
    batch = max((2**18 if mixed else 2**15) // size, 8)
    quantity = Quantity(
        partial(read, Grid(size)),
        batch,
        most_draws,
        leasts,
        profiled=False,
        factors=factors,
        score=cession.rough_cost if needs_grid or mixed else None,
    )
    return Settled(quantity, point, Grid(result.size), tuple(cautions), widths)


@dataclass(frozen=True)
class Named:
    """The estimates of a result and of its figures, by place and name. Only a figure has more than one."""

    estimates: dict[tuple[int, str], list[Estimate]]
    measured: Measured
    warnings: tuple[Caution, ...]

    def drawn(self, place: int, name: str) -> FloatArray | None:
        """The posterior's draws of one of the result's numbers."""
        if self.measured.values is None or self.measured.interval.method != "posterior":
            return None
        return self.measured.values[:, list(self.estimates).index((place, name))]


def measure_named(
    cession: Cession,
    read: Callable[[list[Recoveries]], Columns],
    interval: Interval,
    least: float,
    floor: Callable[[int, str, Columns], float] = lambda *_: 0.0,
    *,
    figures: Figures | None = None,
    check: Callable[[Settled], None] = lambda _: None,
    most_draws: int = DRAWS,
) -> Named:
    """`floor` is as `floors`, for one number. `check` may refuse the estimate before its draws are worked out."""
    keys: dict[tuple[int, str], None] = {}

    def function(ceded: list[Recoveries]) -> list[FloatArray]:
        columns = read(ceded)
        keys.update(dict.fromkeys(columns))
        return list(columns.values())

    def floors(first: FloatArray) -> FloatArray:
        rough = dict(zip(keys, first.reshape(-1, 1, 1), strict=True))
        return np.nan_to_num([floor(*key, rough) for key in keys], posinf=0.0)

    settled = settle(cession, function, least, figures, floors)
    check(settled)
    # A higher level needs more draws, for as many to lie beyond its ends.
    wanted = round(settled.quantity.most_draws * np.clip(0.02 / (1 - interval.level), 1, 4))
    quantity = replace(settled.quantity, most_draws=min(wanted, most_draws))
    found = measure(cession.model, quantity, interval, settled.point)
    estimates, widths = iter(found.estimates), dict.fromkeys(keys, 1) | settled.figure_widths
    named = {key: [next(estimates) for _ in range(width)] for key, width in widths.items()}
    return Named(named, found, settled.warnings)


def _row(columns: Iterable[FloatArray]) -> FloatArray:
    return np.concatenate([values[0] for values in columns])


def _refine(read: Callable[[Grid], FloatArray], first: FloatArray, aim: _Aim, floors: Floats) -> _Refined:
    at = cache(lambda size: first if size == _SMALLEST else read(Grid(size)))
    size, error = _SMALLEST, np.inf
    # A quarter of the step leaves at most a third of the last change, at first order or better.
    while error > aim.tolerance and size < aim.largest:
        size *= 4
        error = _difference(at(size // 4), at(size), floors) / 3
    for_draws = _COARSEST if _difference(first, at(size), floors) <= aim.draw_tolerance / 8 else _SMALLEST
    while (
        for_draws < aim.largest_for_draws
        and _difference(at(for_draws), at(size), floors) > aim.draw_tolerance
    ):
        for_draws *= 4
    return _Refined(at, error, size, for_draws)


def _corrections(fine: FloatArray, coarse: FloatArray, results: int) -> FloatArray:
    """What the draws on a coarse grid are multiplied by: the estimate's own ratio, which takes out most of its error.

    The figures, which follow the `results`, are left where it is slight, as a quantile can lie exactly on an atom.
    """
    with np.errstate(all="ignore"):
        errors = np.abs((ratios := fine / coarse) - 1)
    return np.where((errors < 0.2) & ((errors > _NOTABLE) | (np.arange(fine.size) < results)), ratios, 1.0)


def _difference(first: FloatArray, second: FloatArray, floors: Floats) -> float:
    with np.errstate(invalid="ignore", divide="ignore"):
        relative = np.abs(first - second) / (np.maximum(np.abs(first), np.abs(second)) + floors)
    return float(np.where(first == second, 0.0, np.fmin(relative, 1.0)).max())
