"""What `evt` leaves out, for a notebook or a script: reading a cedant's file, and drawing a chart."""

import datetime as dt
import sys
from base64 import b64encode
from dataclasses import dataclass, replace
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import evt
from evt.core.arguments import checked
from evt.core.errors import require
from evt.diagnostics import Chart
from service.datasets.content import Claims, Content, Events, EventYears, Profile
from service.datasets.intake import Upload, read_file, take_in
from service.datasets.schemas import FileOptions
from service.errors import ServiceError
from service.files import KIND_NAMES
from service.validation import validated

__all__ = ["Picture", "draw", "read_event_table", "read_profile", "read_sample", "read_year_table"]

_ContentT = TypeVar("_ContentT", bound=Content)
_READERS = {
    "claims": "read_sample",
    "risk_profile": "read_profile",
    "event_table": "read_event_table",
    "year_table": "read_year_table",
}


def read_sample(path: str | PathLike[str], **options: Any) -> evt.Sample | evt.Triangle:
    """Read a claims file as an upload is read.

    Parameters
    ----------
    path : str or path
        A CSV, Excel, ODS, Parquet or JSON file.
    **options
        Those of an upload, such as ``sheet``, ``loss_column``, ``years`` or ``reporting_threshold``.

    Returns
    -------
    Sample or Triangle
        A triangle, if the claims have a history of valuations. The sample's `warnings`, or those of the triangle's
        `latest`, hold every doubt about the file, and its models and prices repeat them. A file that cannot be read
        safely raises an `evt.EvtError` that names the option to give.

    Examples
    --------
    >>> read_sample("examples/claims.csv", years=10).years
    10.0
    """
    claims, doubts = _read(path, options, Claims)
    observed = claims.observed()
    if isinstance(observed, evt.Triangle):
        observed.peaks = replace(observed.peaks, warnings=doubts)
        return observed
    return replace(observed, warnings=doubts)


def read_profile(path: str | PathLike[str], **options: Any) -> evt.RiskProfile:
    """Read a risk profile as an upload is read.

    Parameters
    ----------
    path : str or path
        A CSV, Excel, ODS, Parquet or JSON file. Of a workbook that also holds claims, the profile is read.
    **options
        Those of an upload, such as ``sheet``, ``premium_column`` or ``ignore_rows``.

    Returns
    -------
    RiskProfile
        Its `warnings` hold every doubt about the file, and its models and prices repeat them. A file that cannot be
        read safely raises an `evt.EvtError` that names the option to give.

    Examples
    --------
    >>> read_profile("examples/profile.csv").premium > 0
    True
    """
    profile, doubts = _read(path, {"kind": Profile.kind} | options, Profile)
    return replace(profile.risk_profile(), warnings=doubts)


def read_event_table(path: str | PathLike[str], **options: Any) -> evt.EventTable:
    """Read an event loss table as an upload is read.

    Parameters
    ----------
    path : str or path
        A CSV, Excel, ODS, Parquet or JSON file.
    **options
        Those of an upload, such as ``rate_column``, ``loss_column`` or ``sample_type``.

    Returns
    -------
    EventTable
        Its `warnings` hold every doubt about the file, and its models and prices repeat them.

    Examples
    --------
    >>> read_event_table("examples/events.csv").losses.size
    300
    """
    events, doubts = _read(path, {"kind": Events.kind} | options, Events)
    return replace(events.event_table(), warnings=doubts)


def read_year_table(path: str | PathLike[str], **options: Any) -> evt.YearTable:
    """Read a year loss table as an upload is read.

    Parameters
    ----------
    path : str or path
        A CSV, Excel, ODS, Parquet or JSON file.
    **options
        Those of an upload, such as ``sample_type``, or ``years`` if the file has no period weights.

    Returns
    -------
    YearTable
        Its `warnings` hold every doubt about the file, and its models and prices repeat them.

    Examples
    --------
    >>> read_year_table("examples/years.csv", years=1000).length
    1000
    """
    years, doubts = _read(path, {"kind": EventYears.kind} | options, EventYears)
    return replace(years.year_table(), warnings=doubts)


def _read(
    path: str | PathLike[str], options: dict[str, Any], wanted: type[_ContentT]
) -> tuple[_ContentT, tuple[evt.Caution, ...]]:
    said = {name: str(value) if isinstance(value, dt.date) else value for name, value in options.items()}
    try:
        _, content, dataset = take_in(
            Upload(read_file(Path(path)), validated(FileOptions, said)), sys.maxsize
        )
    except ServiceError as error:
        raise evt.EvtError(error.code, error.detail, **error.facts) from None
    if not isinstance(content, wanted):
        detail = f"The file is {KIND_NAMES[content.kind]}. Read it with {_READERS[content.kind]}."
        raise evt.EvtError("wrong_kind_of_dataset", detail, kind=content.kind)
    return content, tuple(evt.Caution(each.code, each.message) for each in dataset.warnings)


@dataclass(frozen=True, repr=False)
class Picture:
    """A chart that shows itself in a notebook, with its reading and its warnings beneath it.

    Attributes
    ----------
    chart : Chart
        Its points.
    subject : str
        What stands under the title.
    width : int
        In CSS pixels.
    """

    chart: Chart
    subject: str | None
    width: int

    def save(self, path: str | PathLike[str]) -> None:
        """Write the picture to a file whose name ends in .png or .svg."""
        kind = Path(path).suffix.lower()
        if kind not in (".png", ".svg"):
            raise evt.EvtError("invalid_argument", "A picture's file name must end in .png or .svg.")
        Path(path).write_bytes(self._drawn(kind[1:]))

    def _drawn(self, kind: Any) -> bytes:
        from service.charts import drawing

        return drawing.draw(self.chart, kind, subject=self.subject, width=self.width)

    def _notes(self) -> list[str]:
        return [self.chart.reading, *(f"Warning: {each.message}" for each in self.chart.warnings)]

    def _repr_html_(self) -> str:
        image = b64encode(self._drawn("png")).decode()
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return f'<img src="data:image/png;base64,{image}" width="{self.width}" alt="{escape(self.chart.title)}">{notes}'

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self._drawn("png"), {"width": self.width}

    def __repr__(self) -> str:
        return "\n".join([f"Picture: {self.chart.title}", *self._notes()])


@checked
def draw(chart: Chart, *, subject: str | None = None, width: int = 640) -> Picture:
    """Draw any chart of `evt.diagnostics`.

    Parameters
    ----------
    chart : Chart
        Its points.
    subject : str, optional
        What stands under the title.
    width : int, default 640
        In CSS pixels, from 280 to 2,000.

    Returns
    -------
    Picture
        A notebook shows it, and ``picture.save("chart.png")`` writes it.

    Examples
    --------
    >>> draw(evt.diagnostics.mean_excess(evt.example_sample())).chart.title
    'Mean excess'
    """
    require("width", width, at_least=280, at_most=2000)
    return Picture(chart, subject, int(width))
