"""A least-recently-used cache that threads can share, bounded by bytes."""

import threading
from dataclasses import dataclass
from typing import Any

from cachetools import LRUCache


@dataclass
class Entry:
    value: Any
    size: int
    workspace: str
    revision: str | None
    """The store's revision when the row was last seen to exist."""


class Cache:
    def __init__(self, capacity: int) -> None:
        self._entries: LRUCache[str, Entry] = LRUCache(capacity, lambda entry: entry.size)
        self._lock = threading.Lock()

    def get(self, key: str) -> Entry | None:
        with self._lock:
            return self._entries.get(key)

    def put(self, key: str, entry: Entry) -> None:
        with self._lock:
            if entry.size <= self._entries.maxsize:
                self._entries.setdefault(key, entry)

    def discard(self, key: str) -> None:
        with self._lock:
            self._entries.pop(key, None)
