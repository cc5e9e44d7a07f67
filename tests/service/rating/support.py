"""The books of the published examples, and short ways to ask of them."""

from tests.service.support import ok

PROFILE = [
    {"sum_insured": size, "premium": premium} for size, premium in ((2, 7.2), (5, 4.8), (10, 3.6), (20, 2.4))
]
TOWER = {"type": "tower", "layers": [{"retention": size, "limit": size} for size in (1, 2, 5, 10)]}
LOSSES = [
    *(1.35, 1.39, 1.03, 1.03, 1.37, 1.53, 2.03, 1.04, 1.66, 1.22, 3.58, 1.17, 2.16, 1.00),
    *(1.28, 2.79, 2.12, 2.73, 1.56, 1.55, 5.43, 6.59, 1.38, 1.48, 1.17, 1.90, 1.07, 2.09),
]
UNSURE = {"mean": 0.55, "sd": 0.165}


def dataset(client, **fields):
    return ok(client.post("/v1/datasets", json=fields), 201)


def model(client, **fields):
    return ok(client.post("/v1/models", json=fields), 201)


def exposure_request(client, bands=PROFILE, c=3, loss_ratio=0.55, **more):
    asked = {"family": "exposure", "curve": {"type": "swiss_re", "c": c}, "loss_ratio": loss_ratio}
    return {"dataset_id": dataset(client, bands=bands)["id"], **asked, **more}


def exposure(client, *bands, **more):
    return model(client, **exposure_request(client, *bands, **more))


def blend_request(client, prior, claims=None, **more):
    claims = claims or {"losses": LOSSES, "years": 10, "reporting_threshold": 1}
    return {"dataset_id": dataset(client, **claims)["id"], "prior": {"model_id": prior["id"], **more}}


def blend(client, *given, **more):
    return model(client, **blend_request(client, *given, **more))


def layer(limit, retention, **terms):
    return {"type": "excess_of_loss", "retention": retention, "limit": limit, **terms}


def asked(client, held, treaty, **more):
    request = {"treaty": treaty, "principle": {"type": "net"}, "basis": "annual", "figures": False}
    return client.post(f"/v1/models/{held['id']}/premiums", json=request | more)


def price(client, held, treaty, **more):
    return ok(asked(client, held, treaty, **more))


def cost(client, held, treaty, **more):
    """The expected loss, or that of each layer of a tower."""
    found = price(client, held, treaty, **more)
    return (
        [each["expected_loss"]["value"] for each in found["layers"]]
        if "layers" in found
        else found["expected_loss"]["value"]
    )
