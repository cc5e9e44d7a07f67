"""The sizes that a Parquet file's footer states, which Polars does not tell.

The footer is one structure in Thrift's compact protocol, in which fields are known by number.
"""

import io
from collections import Counter
from typing import Any

_ROW_GROUPS, _COLUMNS, _METADATA, _PATH, _UNCOMPRESSED = 4, 1, 3, 3, 6


def unpacked_sizes(data: bytes) -> Counter[str]:
    """The bytes of each top-level column's pages, once they are decompressed. ValueError if the footer is damaged."""
    length = int.from_bytes(data[-8:-4], "little")
    sizes: Counter[str] = Counter()
    try:
        for group in _value(io.BytesIO(data[-8 - length : -8]), 12).get(_ROW_GROUPS, ()):
            for about in (column[_METADATA] for column in group[_COLUMNS]):
                sizes[about[_PATH][0].decode()] += about[_UNCOMPRESSED]
    except (LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise ValueError("not a Parquet footer") from error
    return sizes


def _value(source: io.BytesIO, kind: int) -> Any:
    match kind:
        case 1 | 2 | 3:  # a byte, or a boolean in a list
            return source.read(1)[0]
        case 4 | 5 | 6:
            zigzag = _unsigned(source)
            return (zigzag >> 1) ^ -(zigzag & 1)
        case 7:
            return source.read(8)[7]
        case 8:
            return source.read(_unsigned(source))
        case 9 | 10:
            size, inner = divmod(source.read(1)[0], 16)
            return [_value(source, inner) for _ in range(size if size < 15 else _unsigned(source))]
        case 12:
            fields, number = {}, 0
            while head := source.read(1)[0]:
                step, inner = divmod(head, 16)
                number = number + step if step else _value(source, 4)
                fields[number] = inner == 1 if inner < 3 else _value(source, inner)
            return fields
    raise LookupError(kind)


def _unsigned(source: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        number |= ((byte := source.read(1)[0]) & 127) << shift
        if byte < 128:
            break
    return number
