"""What a route has to work with: the store, and a lane for each weight of work."""

from typing import Annotated

from fastapi import Depends, Request

from service.http.lanes import Lane
from service.schemas import Estimating
from service.store import Store


class Runtime:
    """Each lane has threads of its own, so that no amount of heavier work keeps lighter work waiting.

    `quick` only reads and stores. `pricing` and `slow` hand on to `heavy` whatever turns out to be long.
    """

    def __init__(self, store: Store) -> None:
        settings = store.settings
        self.store = store
        self.heavy = Lane(store, "long computations", settings.fit_threads, settings.max_waiting_fits)
        self.quick = Lane(store, "requests", 16, settings.max_waiting_requests)
        self.pricing = Lane(store, "prices", 16, settings.max_waiting_requests, 0.5, self.heavy)
        self.slow = Lane(
            store, "uploads and fits", settings.fit_threads, settings.max_waiting_fits, 2, self.heavy
        )

    def lane_for(self, request: Estimating) -> Lane:
        """What is sure to be long goes straight to its lane, so that a flood of it cannot fill another."""
        return self.heavy if request.is_heavy else self.pricing

    def close(self) -> None:
        for lane in (self.heavy, self.quick, self.pricing, self.slow):
            lane.close()


async def _runtime(request: Request) -> Runtime:
    """Asynchronous, or FastAPI would call it in a thread."""
    return request.app.state.runtime


Service = Annotated[Runtime, Depends(_runtime)]
