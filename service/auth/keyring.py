"""One process's copy of the keys, which is never older than the request that it judges."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from service.auth.operations import Key, digest, list_keys
from service.store import Store
from service.store.database import outage


class Keyring:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._keys: dict[str, Key] = {}
        self._revision: str | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="keyring")
        self._reading = asyncio.Lock()
        self._next_read: asyncio.Task[None] | None = None

    @property
    def is_locked(self) -> bool:
        """Whether a key has ever been made."""
        return bool(self._keys)

    def find(self, secret: str) -> Key | None:
        key = self._keys.get(digest(secret))
        return key if key and key.revoked_at is None else None

    async def refresh(self) -> None:
        """Wait for a read of the store's revision that starts after this call.

        Requests that arrive during one read share the next, so under load they cost a fraction of a query.
        """
        if self._next_read is None:
            self._next_read = asyncio.create_task(self._read_in_turn())
            self._next_read.add_done_callback(lambda read: read.cancelled() or read.exception())
        try:
            async with asyncio.timeout(self._store.settings.database_timeout_seconds):
                await asyncio.shield(self._next_read)
        except TimeoutError:
            raise outage() from None

    async def _read_in_turn(self) -> None:
        async with self._reading:
            self._next_read = None
            await asyncio.get_running_loop().run_in_executor(self._thread, self.read)

    def read(self) -> None:
        revision = self._store.refresh()
        if revision != self._revision:
            self._keys = {key.hash: key for key in list_keys(self._store)}
            self._revision = revision
