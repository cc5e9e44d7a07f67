"""The tables that help to judge a price: the views of its expected loss side by side, and what an offer brings."""

from collections.abc import Iterator

from service.reports.case import Case, Part
from service.reports.document import Block, Cell, Table, Text
from service.reports.figures import figure


def views(case: Case) -> Iterator[Block | None]:
    """Nothing, where the model is the only view."""
    prices = [part.price for part in case.parts]
    is_blend, has_burn = any(each.views for each in prices), any(each.burning_cost for each in prices)
    if not (is_blend or has_burn):
        return
    rows = [
        {"Layer" if case.price.layers else "Treaty": part.name}
        | (_of_blend if is_blend else _of_model)(case, part)
        for part in case.parts
    ]
    yield Table.of(rows, has_total=len(rows) > 1)
    notes = ["Each is a year's expected loss, with no loading."]
    if has_burn:
        notes.append(f"The burning cost is what the treaty would have paid on {past_claims(case)}.")
    if is_blend:
        notes.append(
            "The price rests on the blend, which weighs the two views before it. Credibility is the share of the "
            "doubt in the second of them that the claims remove."
        )
    else:
        notes.append(
            "The price rests on the model. If it is right, 95% of such burning costs fall in the usual range."
        )
    if any(each.burning_cost and not each.burning_cost.comparable for each in prices):
        notes.append(
            "The burning cost is not like for like here: the claims fill less than one treaty year, or the price "
            "assumes other policy limits than theirs."
        )
    has_gaps = is_blend and has_burn and not all(all(row.values()) for row in rows)
    yield Text(
        " ".join(notes), minor=True, of_page="A dash marks a view that cannot price the layer." * has_gaps
    )


def past_claims(case: Case) -> str:
    """Which claims the burning cost is of."""
    details = case.source.description.details
    if "development" in details:
        return f"the claims developed to ultimate and brought to {details['treaty_year']}, so it is partly predicted"
    if "treaty_year" in details:
        return f"the past claims, brought to the level of {details['treaty_year']}"
    return "the past claims as they were recorded"


def _of_model(_: Case, part: Part) -> dict[str, Cell]:
    burn = part.price.burning_cost
    return {
        "Burning cost": figure(burn.mean if burn else None),
        "Model": figure(part.price.expected_loss, capped=part.capped),
        "Usual burning cost, low": figure(burn.expected_lower if burn else None),
        "Usual burning cost, high": figure(burn.expected_upper if burn else None),
    }


def _of_blend(case: Case, part: Part) -> dict[str, Cell]:
    own, burn = part.price.views, part.price.burning_cost
    is_exposure = case.source.parts[0].description.family == "exposure"
    return {
        "Burning cost": figure(burn.mean if burn else None),
        "Model of the claims": figure(own.claims_alone if own else None, capped=part.capped),
        "Exposure" if is_exposure else "Prior model": figure(
            own.prior_alone if own else None, capped=part.capped
        ),
        "Blend": figure(part.price.expected_loss, capped=part.capped),
        "Credibility": figure(own.credibility if own else None, "percent", error=0.1),
    }


def offer(case: Case) -> Iterator[Block | None]:
    rows = [
        {
            "Layer" if case.price.layers else "Treaty": name,
            "Offer": figure(judged.offered_premium, "given"),
            "Expected swing premium": figure(own.expected_swing_premium, capped=True),
            "Quoted premium" if own.quoted_premium else "Risk premium": figure(
                own.quoted_premium or own.premium, capped=capped
            ),
            "Expected loss ratio": figure(judged.expected_loss_ratio, "percent"),
            "Expected margin": figure(judged.expected_margin),
            "Chance that it covers the expected cost": figure(judged.chance_adequate, "chance"),
        }
        for name, own, capped in case.parts
        if (judged := own.adequacy)
    ]
    if not rows:
        return
    short = [
        name
        for name, own, _ in case.parts
        if own.adequacy
        and (offered := own.adequacy.offered_premium)
        and offered < ((own.quoted_premium or own.premium).value or 0) * (1 - 1e-9)
    ]
    ours = "quoted premium" if case.price.quoted_premium else "risk premium"
    if short:
        which = (
            ""
            if len(short) == len(rows)
            else f" for {' and '.join(short).replace('All layers', 'the whole')}"
        )
        yield Text(f"The offer is below the {ours}{which or ' for every layer' * (len(rows) > 1)}.")
    yield Table.of(rows, has_total=len(rows) > 1 and case.price.adequacy is not None)
    yield Text(
        "The expected cost is the expected loss with commissions, brokerage and expenses, and has no loading for risk. "
        f"So an offer can be nearly sure to cover it, and still fall short of the {ours}. The chance is not that of "
        "a year with a profit.",
        minor=True,
    )
