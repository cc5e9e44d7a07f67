"""From a claims file to a quote: PYTHONPATH=clients/python python openapi/python/example.py URL FILE"""

import json
import os
import sys
from pathlib import Path
from typing import TypeVar

from tailprice_client import AuthenticatedClient, Client, models
from tailprice_client.api.datasets import create_dataset
from tailprice_client.api.models import create_model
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

with Path(path).open("rb") as claims:
    dataset = answer(create_dataset.sync(client=client, body=File(claims)))
model = answer(create_model.sync(client=client, body=models.AutoRequest(dataset_id=dataset.id)))
request = models.QuoteRequest(
    model_id=model.id,
    treaty=models.ExcessOfLoss(type_="excess_of_loss", retention=5_000_000, limit=10_000_000),
    principle=models.ProportionalHazardPrinciple(type_="proportional_hazard", rho=1.2),
    basis="annual",
)
quote = answer(create_quote.sync(client=client, body=request))
print(json.dumps({"id": quote.id, "premium": quote.premium.to_dict()}))
