"""A dataset, and how its file was read, as labelled facts for the report and the command line."""

from itertools import groupby

from service.datasets.schemas import DatasetDescription, EventSummary, ProfileSummary
from service.files import ReadAs
from service.wording import exact, number, words


def data_facts(dataset: DatasetDescription, *, reading: bool = True) -> dict[str, str | None]:
    if dataset.events:
        held = _events(dataset, dataset.events)
    else:
        held = _profile(dataset.count, dataset.profile) if dataset.profile else _claims(dataset)
    if not reading:
        return held
    if dataset.read_as:
        return held | _reading(dataset.read_as)
    return held | {"Fields": ", ".join(map(words, dataset.fields))}


def time_observed(dataset: DatasetDescription) -> str | None:
    if dataset.years is None:
        return None
    period = dataset.period
    return f"{dataset.years:.4g} years" + (f", from {period.start} to {period.end}" if period else "")


def _profile(bands: int, profile: ProfileSummary) -> dict[str, str | None]:
    insured = profile.total_sum_insured
    return {
        "Risk profile": f"{bands:,} band{'s' * (bands > 1)}",
        "Risks": None if profile.risks is None else exact(profile.risks),
        "Premium": exact(round(profile.premium, 2)),
        "Total sum insured": None if insured is None else exact(round(insured, 2)),
        "Largest size": exact(round(profile.largest, 2)) + ", and the top band is open" * profile.is_open,
    }


def _events(dataset: DatasetDescription, events: EventSummary) -> dict[str, str | None]:
    count = f"{dataset.count:,} event{'s' * (dataset.count > 1)}"
    return {
        words(dataset.kind).capitalize(): f"{count} in {dataset.years:,.0f} years"
        if dataset.years
        else count,
        "Events a year": number(events.total_rate),
        "Average annual loss": number(events.annual_loss),
        "Largest loss" if dataset.years else "Largest mean loss": number(events.largest),
    }


def _claims(dataset: DatasetDescription) -> dict[str, str | None]:
    summary = dataset.summary
    sizes = {"smallest": summary.min, "median": summary.median, "mean": summary.mean, "largest": summary.max}
    return {
        "Claims": f"{dataset.count:,}",
        "Time observed": time_observed(dataset) or "Not known",
        "Losses": ", ".join(f"{name} {number(size)}" for name, size in sizes.items() if size is not None),
        "Total": None if summary.total is None else exact(round(summary.total, 2)),
        "Reporting threshold": None
        if dataset.reporting_threshold is None
        else exact(dataset.reporting_threshold),
    }


def _reading(read: ReadAs) -> dict[str, str | None]:
    how = [
        read.format.upper(),
        read.sheet and f"sheet “{read.sheet}”",
        read.decimal_mark == "comma" and "decimal comma",
        read.currency and f"amounts in {read.currency}",
        read.date_format and f"dates {read.date_format}",
    ]
    skipped = ", ".join(
        ", ".join(f"{each.row}{f' of sheet “{each.sheet}”' if each.sheet else ''}" for each in rows)
        + f" ({reason})"
        for reason, rows in groupby(read.skipped_rows[:10], lambda each: each.reason)
    )
    unused = (
        f"“{name}”" + (f" ({reason})" if (reason := read.explained_columns.get(name)) else "")
        for name in read.unused_columns[:40]
    )
    return {
        "Read as": ", ".join(part for part in how if part),
        "Columns": ", ".join(f"{words(field)} from “{name}”" for field, name in read.columns.items()),
        "Columns not used": ", ".join(unused),
        "Rows left out": skipped + f" and {read.skipped_count - 10:,} more" * (read.skipped_count > 10),
    }
