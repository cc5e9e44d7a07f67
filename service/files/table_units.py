"""The unit of each column of a table. A profile's bands may be in millions, and its premium in thousands."""

from service.errors import InvalidInputError
from service.files.column import Column
from service.files.header import states_units
from service.files.profile_names import LIMIT, MAXIMUM_LOSS, PREMIUM, SUM_INSURED, says
from service.files.refusals import listing, quote
from service.files.table_reading import TableReading
from service.files.units import unit_of, units_in

_SUBJECTS = {
    "premium": PREMIUM,
    "ends": r"\b(?:bands?|ranges?|tranches?|tramos?|fasc[ei]a?|klassen?|bander)\b",
    "sizes": f"{SUM_INSURED}|{MAXIMUM_LOSS}|{LIMIT}",
}
_FALLING_BACK = {
    "premium": ("premium", "all"),
    "ends": ("ends", "sizes", "all"),
    "sizes": ("sizes", "all"),
    "all": ("all",),
}


class Units:
    """What the header says of single columns, and what the titles and `notes` say of several."""

    def __init__(self, table: TableReading, notes: list[str]) -> None:
        self._rows: list[list[str]] = []
        titles = list(notes)
        for skipped in table.layout.skipped:
            if skipped.reason in ("units", "above the table"):
                row = table.head[skipped.row - 1]
                if skipped.reason == "units" or (states_units(row) and sum(map(bool, row)) > 1):
                    self._rows.append(row)
                else:
                    titles.append(" ".join(filter(None, row)))
        self._said: dict[str, dict[float, str]] = {}
        for title in titles:
            for lead, factor in units_in(title):
                for subject in [name for name, words in _SUBJECTS.items() if says(lead, words)] or ["all"]:
                    self._said.setdefault(subject, {})[factor] = title

    def own(self, *columns: Column) -> float | None:
        """The unit in the header of the first that has one."""
        over = ((c.name, *c.aliases, *(row[c.position - 1] for row in self._rows)) for c in columns)
        return unit_of(*(text for texts in over for text in texts))

    def titled(self, subject: str) -> float | None:
        said = next((self._said[each] for each in _FALLING_BACK[subject] if each in self._said), {})
        if len(said) > 1:
            raise InvalidInputError(
                "mixed_units",
                f"The file names different units: {listing(dict.fromkeys(said.values()))}. Write each column's unit "
                "in its name.",
            )
        return next(iter(said), None)


def warn_of_units(table: TableReading, factors: dict[Column, float]) -> None:
    if any(factor != 1 for factor in factors.values()):
        done = ", ".join(
            f"{quote(column.name)} {'as written' if factor == 1 else f'times {factor:,.0f}'}"
            for column, factor in factors.items()
        )
        message = (
            f"The amounts were brought from the file's units to plain ones: {done}. Give retentions, limits and any "
            "claims in plain units too."
        )
        table.warn("units_converted", message)
