import sqlalchemy as sa

from service.store import Moment, metadata

# A worker counts its own heartbeats. Others watch the count against their own, so no two clocks need agree.
workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("beats", sa.BigInteger, nullable=False),
    sa.Column("seen_at", Moment),  # For the metrics alone.
)
