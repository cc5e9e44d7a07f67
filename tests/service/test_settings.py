import re

import pytest

from service.errors import InvalidInputError
from service.settings import Settings, read_settings
from tests.service.support import ROOT


def test_the_docs_give_every_setting_with_its_default():
    rows = re.findall(r"^\| `([A-Z_]+)` \| `?([^|`]+)`? \|", (ROOT / "docs/operations.md").read_text(), re.M)
    defaults = {
        name.upper(): str(field.default).lower() or "none" for name, field in Settings.model_fields.items()
    }
    assert dict(rows) == defaults


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("TAILPRICE_MAX_CLAIMS", "many")
    with pytest.raises(InvalidInputError, match="TAILPRICE_MAX_CLAIMS"):
        read_settings()
