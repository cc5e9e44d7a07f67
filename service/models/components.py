"""Whether a mixture of exponentials needs its last component."""

from pydantic import Field

import evt
from service.datasets.claims import Claims
from service.schemas import Caution, Input, Output, example


class MixtureTest(Output):
    """The likelihood-ratio test of K − 1 against K exponentials."""

    model_config = example(components=2, statistic=41.7, p_value=0.01, simulations=99, warnings=[])

    components: int = Field(description="K, as asked.")
    statistic: float = Field(description="Twice the gain in log-likelihood from the last component.")
    p_value: float = Field(description="Small where that component is needed.")
    simulations: int = Field(description="The samples that were simulated from the fit with K − 1.")
    warnings: list[Caution] = Field(description="Doubts about the claims.")


class MixtureTestRequest(Input):
    """The mixture to test."""

    model_config = example(components=2, simulations=19)

    components: int = Field(default=2, ge=2, le=8, description="K.")
    seed: int = Field(default=evt.DEFAULT_SEED, ge=0, lt=2**53, description="The source of the simulations.")
    simulations: int = Field(
        default=99,
        ge=19,
        le=999,
        description="The least p-value that they can give is 1 / (simulations + 1).",
    )

    def answer(self, claims: Claims) -> MixtureTest:
        found = evt.mixture_test(
            claims.sample(), self.components, simulations=self.simulations, seed=self.seed
        )
        return MixtureTest(**vars(found), warnings=list(claims.doubts))
