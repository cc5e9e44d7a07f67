"""The columns of a pandas or polars table, or of a dict, as the arguments of a sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evt.core.errors import EvtError

# The amounts that a claim may have beside its loss, and the sample's name for each.
AMOUNTS = {
    "upper": "upper",
    "deductible": "deductibles",
    "reported_above": "reported_above",
    "truncated_at": "truncated_at",
    "limit": "limits",
    "alae": "alae",
    "sum_insured": "sums_insured",
}
# The name of each column, as in a claims file, and the argument of `Sample` that it gives.
ARGUMENTS = {
    "loss": "losses",
    "date": "dates",
    "year": "calendar_years",
    "censored": "censored",
    **AMOUNTS,
    "count": "counts",
}


def is_table(value: object) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "columns")


def table_arguments(table: Any, covariates: Sequence[str], said: dict[str, Any]) -> dict[str, Any]:
    """`said` names columns by their fields. Its other entries are arguments already."""
    if not is_table(table):
        raise EvtError(
            "invalid_argument", "A table is a DataFrame or a dict. Give plain losses to evt.Sample(losses)."
        )
    plain = {str(name).strip().lower().replace(" ", "_"): name for name in getattr(table, "columns", table)}
    found = {name: value for name, value in said.items() if name not in ARGUMENTS}
    for field, argument in ARGUMENTS.items():
        name = said.get(field, plain.get(field, field if field == "loss" else None))
        if name is not None and argument not in found:
            found[argument] = named_column(table, name, field)
    if "dates" in found and found["dates"].dtype.kind in "fiu":
        raise EvtError(
            "invalid_argument", "The dates are numbers. Convert them to dates, or name them as year=."
        )
    kept = [covariates] if isinstance(covariates, str) else covariates
    return found | {"covariates": {name: named_column(table, name, "covariates") for name in kept}}


def named_column(table: Any, name: Any, field: str) -> Any:
    names = list(getattr(table, "columns", table))
    if not isinstance(name, str | int) or name not in names:
        raise EvtError(
            "unknown_column",
            f"The table has no column {name!r:.60}. Set {field}= to one of: {', '.join(map(str, names[:30]))}.",
        )
    return as_array(table[name])


def as_array(values: Any) -> Any:
    """With None for each of pandas' marks of a missing value, and each time as the day that it shows."""
    dtype = getattr(values, "dtype", None)
    if getattr(dtype, "tz", None):
        values = values.dt.tz_localize(None)
    elif getattr(dtype, "time_zone", None):
        values = values.dt.date()
    array = np.asarray(values)
    if array.dtype == object and hasattr(values, "isna"):
        return np.where(np.asarray(values.isna()), None, array)  # type: ignore[call-overload]
    return array
