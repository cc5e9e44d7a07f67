import sqlalchemy as sa

from service.store import caller_metadata, metadata, stored_table

datasets = stored_table(
    "dataset",
    sa.Column("name", sa.String, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("data_hash", sa.String, nullable=False),
    sa.Column("observation", sa.JSON, nullable=False),
    sa.Column("description", sa.JSON, nullable=False),
    sa.Column("claims", sa.LargeBinary, nullable=False),  # Parquet
    caller_metadata(),
    sa.UniqueConstraint("workspace", "name", "version"),
)

# The numbers of deleted versions, which are never given again.
retired_versions = sa.Table(
    "retired_versions",
    metadata,
    sa.Column("workspace", sa.String, primary_key=True),
    sa.Column("name", sa.String, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
)
