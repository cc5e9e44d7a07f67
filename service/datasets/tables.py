from typing import cast

import sqlalchemy as sa

from service.store import caller_metadata, metadata, stored_table

datasets = stored_table(
    "dataset",
    sa.Column("name", sa.String, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("data_hash", sa.String, nullable=False),
    sa.Column(
        "observation", sa.JSON, nullable=False
    ),  # of another kind than claims, its `kind` and what else was said
    sa.Column("description", sa.JSON, nullable=False),
    sa.Column("claims", sa.LargeBinary, nullable=False),  # Parquet
    caller_metadata(),
    sa.UniqueConstraint("workspace", "name", "version"),
)

# The same rows with their `kind` as a column, by which a list can be filtered.
_kind = sa.func.coalesce(datasets.c.observation["kind"].as_string(), "claims").label("kind")
datasets_by_kind = cast(sa.Table, sa.select(datasets, _kind).subquery())
datasets_by_kind.info = datasets.info

# The numbers of deleted versions, which are never given again.
retired_versions = sa.Table(
    "retired_versions",
    metadata,
    sa.Column("workspace", sa.String, primary_key=True),
    sa.Column("name", sa.String, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
)
