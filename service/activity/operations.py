"""Reading the activity. `service.store.record` writes it."""

import sqlalchemy as sa

from service.activity.schemas import ActivityPage, ActivityQuery, Entry
from service.store import Store
from service.store.caller import caller
from service.store.rows import invalid_cursor, matching
from service.store.tables import activity, is_id


def list_activity(store: Store, query: ActivityQuery) -> ActivityPage:
    select = (
        activity.select().where(*matching(activity, query)).order_by(activity.c.position).limit(query.limit)
    )
    with store.read() as connection:
        if query.cursor is not None:
            own = sa.select(activity.c.position).where(
                activity.c.id == query.cursor, caller.get().visible(activity)
            )
            if not is_id(activity, query.cursor) or (position := connection.scalar(own)) is None:
                raise invalid_cursor()
            select = select.where(activity.c.position > position)
        items = [Entry.model_validate(row) for row in connection.execute(select).mappings()]
    return ActivityPage(items=items, next_cursor=items[-1].id if items else None)
