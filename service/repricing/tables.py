import sqlalchemy as sa

from service.store import Moment, caller_metadata, metadata, stored_table

contracts = stored_table(
    "contract",
    sa.Column("name", sa.String, nullable=False),
    sa.Column("dataset_name", sa.String, nullable=False),
    sa.Column("model", sa.JSON, nullable=False),
    sa.Column("terms", sa.JSON, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False, server_default="1"),
    sa.Column("revised_at", Moment),
    sa.Column("revised_by", sa.JSON(none_as_null=True)),
    caller_metadata(),
)

# Each revision that a later one has replaced, as it was shown.
contract_revisions = sa.Table(
    "contract_revisions",
    metadata,
    sa.Column("contract_id", sa.ForeignKey(contracts.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("revision", sa.Integer, primary_key=True),
    sa.Column("contract", sa.JSON, nullable=False),
)

schedules = stored_table(
    "schedule",
    sa.Column("cron", sa.String, nullable=False),
    sa.Column("timezone", sa.String, nullable=False),
    sa.Column("contract_ids", sa.JSON(none_as_null=True)),
    sa.Column("paused", sa.Boolean, nullable=False, default=False),
    sa.Column("next_due", Moment),
)
