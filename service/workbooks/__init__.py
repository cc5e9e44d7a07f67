"""Opens a workbook in a process of its own: `python -m service.workbooks` writes its sheets as JSON.

A small file can claim gigabytes of cells, and the library that reads workbooks ends the whole process when
it cannot have the memory. This package imports nothing else of the service, so that it starts quickly.
"""

# How the process ends, if not well.
TOO_LARGE = 3
LOCKED = 4
DAMAGED = 5
