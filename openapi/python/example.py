"""A price in one call, then from a claims file to a quote:

PYTHONPATH=clients/python python openapi/python/example.py URL FILE
"""

import json
import os
import sys
from pathlib import Path
from typing import Any, TypeVar

from tailprice_client import AuthenticatedClient, Client, models
from tailprice_client.api.datasets import create_dataset
from tailprice_client.api.models import create_model
from tailprice_client.api.pricing import price_claims
from tailprice_client.api.quotes import create_quote
from tailprice_client.types import File

T = TypeVar("T")


def answer(result: T | models.Problem | None) -> T:
    if result is None or isinstance(result, models.Problem):
        sys.exit(f"Refused: {result}")
    return result


url, path = sys.argv[1:]
key = os.environ.get("TAILPRICE_KEY")
client = AuthenticatedClient(url, token=key) if key else Client(url)

terms: dict[str, Any] = {
    "treaty": models.ExcessOfLoss(type_="excess_of_loss", retention=5_000_000, limit=10_000_000),
    "principle": models.ProportionalHazardPrinciple(type_="proportional_hazard", rho=1.2),
    "basis": "annual",
}

listing = models.DatasetRequest(losses=[1.1e6, 1.3e6, 1.6e6, 2.2e6, 3.4e6, 7.5e6], years=3)
price = answer(price_claims.sync(client=client, body=models.PriceRequest(dataset=listing, **terms)))

with Path(path).open("rb") as claims:
    dataset = answer(create_dataset.sync(client=client, body=File(claims)))
model = answer(create_model.sync(client=client, body=models.AutoRequest(dataset_id=dataset.id)))
quote = answer(create_quote.sync(client=client, body=models.QuoteRequest(model_id=model.id, **terms)))
print(json.dumps({"one_call": price.premium.to_dict(), "id": quote.id, "premium": quote.premium.to_dict()}))
