"""The sample's own distribution, with no tail fitted."""

from dataclasses import dataclass

from evt.core.errors import Caution, EvtError, amount
from evt.core.randomness import DEFAULT_SEED, DRAWS, even_uniforms
from evt.data.arguments import takes_claims
from evt.data.curve_cautions import curve_cautions
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.inference.model import Estimator, Model
from evt.inference.rates import yearly_rate
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.tail_index.tail import value_below_top


@takes_claims
def fit_empirical(sample: Sample, k: int | None = None, *, seed: int = DEFAULT_SEED) -> Model:
    """Take the claims as they are for a model, which is the burning cost. Its draws are a Bayesian bootstrap.

    Censored claims and differing deductibles give the Kaplan–Meier curve.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    k : int, optional
        Makes the (k+1)-th largest loss the model's threshold, which a layer can take as its retention. It changes
        no probability.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        It has no loss beyond the largest claim.

    Examples
    --------
    >>> model = evt.fit_empirical(evt.Sample([1, 2, 3, 10]))
    >>> round(evt.premium(model, evt.ExcessOfLoss(2), evt.Net(), basis="per_claim").value, 2)
    2.25
    """
    sample.require_complete("The empirical model", allow=("censored", "left-truncated"))
    ordered = sample.ordered
    if ordered[0] == ordered[-1]:
        raise EvtError(
            "tied_losses",
            f"The losses are all tied at {amount(ordered[0])}, which says nothing of their spread. "
            "Add claims, or check that the right column was read.",
        )
    body = Empirical.of(sample, seed)
    rate = yearly_rate(sample, body.with_draws(), even_uniforms(seed, "empirical rate", 1)[0])
    message = (
        f"An empirical model holds no loss above the largest seen, {amount(ordered[-1])}, and nor do its "
        "intervals. It underprices a layer that reaches near or past that; fit a gpd for one."
    )
    if left := sample.steps.survival[-1]:
        message += f" The {left:.2%} of claims that censoring leaves above that amount are put at it."
    return assemble(
        "empirical",
        sample,
        EmpiricalEstimator(),
        Scenario(body, yearly_rate(sample, body)),
        Scenario(body.with_draws(), rate, rows=DRAWS),
        seed=seed,
        warnings=(Caution("no_tail_beyond_data", message), *curve_cautions(sample)),
        interval_methods=("posterior", "delta", "bootstrap"),
        threshold=None if k is None else value_below_top(sample, k),
        exceedances=None if k is None else int(k),
        observations=0,
    )


@dataclass(frozen=True)
class EmpiricalEstimator(Estimator, tag="EmpiricalRecipe"):
    def refit(self, sample: Sample) -> Scenario:
        body = Empirical.of(sample)
        return Scenario(body, yearly_rate(sample, body))

    def outside_likelihood(self, model: Model) -> Scenario | None:
        return model.draws
