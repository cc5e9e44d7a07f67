"""Whether a mixture of exponentials needs its last component."""

from pydantic import Field

import evt
from service.pricing.questions import Fitted
from service.schemas import Caution, Input, Output, example


class MixtureTest(Output):
    """The likelihood-ratio test of K − 1 against K exponentials."""

    model_config = example(components=2, statistic=41.7, p_value=0.01, simulations=99, warnings=[])

    components: int = Field(description="K, as fitted.")
    statistic: float = Field(description="Twice the gain in log-likelihood from the last component.")
    p_value: float = Field(description="Small where that component is needed.")
    simulations: int = Field(description="The samples that were simulated from the fit with K − 1.")
    warnings: list[Caution] = Field(description="Doubts about the claims.")


class MixtureTestRequest(Input):
    """The size of the simulation."""

    model_config = example(simulations=19)

    simulations: int = Field(
        default=99,
        ge=19,
        le=999,
        description="The least p-value that they can give is 1 / (simulations + 1).",
    )

    def ask(self, fitted: Fitted) -> MixtureTest:
        found = evt.mixture_test(fitted.model, simulations=self.simulations)
        return MixtureTest(**vars(found), warnings=list(fitted.doubts))
