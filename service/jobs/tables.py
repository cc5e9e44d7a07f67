import sqlalchemy as sa

from service.store import Moment, metadata, stored_table

jobs = stored_table(
    "job",
    sa.Column("kind", sa.String, nullable=False),
    sa.Column("status", sa.String, nullable=False, default="queued", index=True),
    sa.Column("progress", sa.Double, nullable=False, default=0),
    sa.Column("schedule_id", sa.String, index=True),
    sa.Column("scheduled_for", Moment),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("result", sa.JSON(none_as_null=True)),
    sa.Column("error", sa.JSON(none_as_null=True)),
)

# What became of each contract of a repricing. A row is stored in the same transaction as its quote.
outcomes = sa.Table(
    "outcomes",
    metadata,
    sa.Column("job_id", sa.ForeignKey(jobs.c.id), primary_key=True),
    sa.Column("contract_id", sa.String, primary_key=True),
    sa.Column("status", sa.String, index=True),
    sa.Column("outcome", sa.JSON, nullable=False),
)
