import sqlalchemy as sa

from service.datasets.tables import datasets
from service.store import caller_metadata, stored_table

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
