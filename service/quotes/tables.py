import sqlalchemy as sa

from service.models.tables import models
from service.store import Moment, caller_metadata, stored_table

quotes = stored_table(
    "quote",
    sa.Column("model_id", sa.String, nullable=False, index=True),
    # The same, which keeps the model from being deleted until its claims are erased.
    sa.Column("kept_model_id", sa.ForeignKey(models.c.id), index=True),
    sa.Column("erased_at", Moment),
    sa.Column("dataset_id", sa.String),
    sa.Column("data_hash", sa.String),
    sa.Column("seed", sa.BigInteger),
    sa.Column("software_version", sa.String, nullable=False),
    # No foreign keys: a quote holds its own terms, so a contract can be ended while its quotes stay.
    sa.Column("contract_id", sa.String),
    sa.Column("contract_revision", sa.Integer),
    sa.Column("job_id", sa.String),
    sa.Column("request", sa.JSON, nullable=False),
    sa.Column("result", sa.JSON, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    caller_metadata(),
    sa.UniqueConstraint("job_id", "contract_id"),
    sa.Index(None, "contract_id", "id"),
)
