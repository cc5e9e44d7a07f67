"""A simulated book priced through the HTTP API, and the verdict on each price."""

from dataclasses import dataclass
from itertools import combinations

from tests.service.books.simulator import FEATURES, submission, treaties

PAIRS = tuple(combinations(FEATURES, 2))
LARGE = 6000  # Losses a year.
TOLERANCE = 0.1
PROPORTIONAL = ("quota share", "surplus", "stop loss")
# They rest on a test or an estimate, so a right model brings them now and then too.
BY_CHANCE = {
    "burning_cost_disagrees",
    "infinite_mean",
    "overdispersed_counts",
    "poor_fit",
    "terms_have_changed",
    "terms_of_nearest_claims",
    "thin_last_years",
    "trend_in_counts",
}


@dataclass(frozen=True)
class Priced:
    """The expected loss and its bounds over the truth, or else the code of the refusal."""

    treaty: str
    ratios: tuple
    warnings: frozenset
    refusal: str | None = None


def price(client, book, rng, only=None, **more):
    text, options, asked = submission(book, rng)
    dataset = client.post("/v1/datasets", params=options, content=text.encode()).json()
    model = client.post("/v1/models", json={"dataset_id": dataset["id"], **asked}).json()
    for name, (request, truth) in treaties(book).items():
        if only is not None and name not in only:
            continue
        answer = (
            client.post(f"/v1/models/{model['id']}/premiums", json=request | more).json()
            if "id" in model
            else model
        )
        if "code" in answer:
            yield Priced(name, (), frozenset(), answer["code"])
        else:
            ratios = tuple(
                None if each is None else each / truth for each in answer["expected_loss"].values()
            )
            found = [each["code"] for part in (dataset, model, answer) for each in part["warnings"]]
            yield Priced(name, ratios, frozenset(found))


def true_causes(book, treaty):
    """The warnings and refusals that are true of this book under this treaty, and so may excuse its price."""
    causes = set()
    if book.has("reporting threshold") and treaty in PROPORTIONAL:
        causes.add("reported_claims_only")
    if book.has("expenses") and treaty == "surplus":
        causes.add("alae_unsupported")
    return causes


def remarks(book, treaty):
    """The warnings that are true of it, but excuse nothing."""
    said = set()
    if book.has("nominal terms"):
        said.add("policy_terms_not_indexed")
    if book.has("limits raised"):
        said.add("terms_of_nearest_claims")
    if book.has("expenses") and book.has("reporting threshold"):
        said.add("unseen_claims_reach_layer")
    return said


def verdict(book, priced):
    """One of right, refused, warned and wrong."""
    excused = true_causes(book, priced.treaty)
    if priced.refusal is not None:
        return "refused" if priced.refusal in excused else "wrong"
    if abs(priced.ratios[0] - 1) <= TOLERANCE:
        return "right"
    return "warned" if priced.warnings & excused else "wrong"


def false_alarms(book, priced):
    return priced.warnings - true_causes(book, priced.treaty) - remarks(book, priced.treaty)
