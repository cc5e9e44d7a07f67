"""The models that a blend, a combined model or an exposure model was made from."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "model_sources",
        sa.Column("model_id", sa.String, nullable=False),
        sa.Column("source_id", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("model_id", "source_id", name="model_sources_pk"),
        sa.ForeignKeyConstraint(
            ["model_id"], ["models.id"], name="model_sources_model_id_fk", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["models.id"], name="model_sources_source_id_fk"),
    )
    op.create_index("model_sources_source_id_ix", "model_sources", ["source_id"])
