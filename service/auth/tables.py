import sqlalchemy as sa

from service.store import Moment, stored_table

# A revoked key keeps its row, so the service stays locked after the last one is revoked. Its
# `workspace` is the one to which it is confined.
keys = stored_table(
    "key",
    sa.Column("name", sa.String, nullable=False),
    sa.Column("scope", sa.String, nullable=False),
    sa.Column("hash", sa.String, nullable=False),
    sa.Column("revoked_at", Moment),
    sa.Column("expires_at", Moment),
)
