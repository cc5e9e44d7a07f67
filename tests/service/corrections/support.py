"""Files as a cedant would send them, priced over HTTP."""

import numpy as np

from tests.service.support import ok

NET = {"principle": {"type": "net"}, "basis": "annual", "figures": False}


def posted(client, columns, **options):
    cells = zip(*(np.asarray(values).astype(str) for values in columns.values()), strict=True)
    text = "\n".join([",".join(columns), *map(",".join, cells)])
    return client.post("/v1/datasets", params=options, content=text.encode())


def uploaded(client, columns, **options):
    return ok(posted(client, columns, **options), 201)


def layer(retention, limit=None, **terms):
    return {"type": "excess_of_loss", "retention": retention, "limit": limit, **terms}


def share(part):
    return {"type": "quota_share", "share": part}


def priced(client, model, treaty, route="premiums", **request):
    return ok(client.post(f"/v1/models/{model['id']}/{route}", json=NET | {"treaty": treaty} | request))


def holds(answer, truth, within):
    """Whether the premium is this near the truth, and its interval covers it."""
    premium = answer["premium"]
    return abs(premium["value"] / truth - 1) < within and premium["lower"] < truth < premium["upper"]


def lomax_layer(scale, alpha, retention, limit):
    """The mean of a layer of a Lomax loss."""
    return (
        scale
        / (alpha - 1)
        * -np.diff((1 + np.array([retention, retention + limit]) / scale) ** (1 - alpha))[0]
    )


def pareto_layer(least, alpha, retention, limit):
    return lomax_layer(least, alpha, retention - least, limit)
