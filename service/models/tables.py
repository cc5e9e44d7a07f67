import sqlalchemy as sa

from service.datasets.tables import datasets
from service.store import caller_metadata, metadata, stored_table

models = stored_table(
    "model",
    sa.Column("dataset_id", sa.ForeignKey(datasets.c.id), index=True),
    sa.Column("software_version", sa.String, nullable=False),
    sa.Column("request", sa.JSON, nullable=False),
    sa.Column("description", sa.JSON, nullable=False),
    # The two parts of `evt.to_record`.
    sa.Column("record", sa.JSON, nullable=False),
    sa.Column("arrays", sa.LargeBinary, nullable=False),
    caller_metadata(),
)

# A model holds a copy of what it takes from its sources, and needs them to be fitted again.
model_sources = sa.Table(
    "model_sources",
    metadata,
    sa.Column("model_id", sa.ForeignKey(models.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("source_id", sa.ForeignKey(models.c.id), primary_key=True, index=True),
)
