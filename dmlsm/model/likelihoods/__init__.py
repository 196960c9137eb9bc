"""Likelihoods, one to a file, each with its compiled code."""

from dmlsm.model.likelihoods.bernoulli import Bernoulli
from dmlsm.model.likelihoods.binomial import Binomial
from dmlsm.model.likelihoods.gaussian import Gaussian
from dmlsm.model.likelihoods.hurdle import Hurdle
from dmlsm.model.likelihoods.hurdle_negative_binomial import HurdleNegativeBinomial
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.model.likelihoods.negative_binomial import NegativeBinomial
from dmlsm.model.likelihoods.ordered_logit import OrderedLogit
from dmlsm.model.likelihoods.rounded_gaussian import RoundedGaussian
from dmlsm.model.likelihoods.student_t import StudentT

# The first for each support is its default.
LIKELIHOODS: dict[str, Likelihood] = {
    "bernoulli": Bernoulli(),
    "hurdle_negative_binomial": HurdleNegativeBinomial(),
    "negative_binomial": NegativeBinomial(),
    "rounded_gaussian": RoundedGaussian(),
    "binomial": Binomial(),
    "ordinal": OrderedLogit(),
    "gaussian": Gaussian(),
    "student_t": StudentT(),
    "hurdle": Hurdle(),
}
