import numpy as np
import pytest
from scipy.stats import norm

from laborlens.wages.errors import tail_table


@pytest.mark.parametrize("sigma", [0.05, 0.3, 0.9])
def test_the_tails_of_a_normal_error_match_their_closed_forms(sigma):
    span, table = tail_table(sigma, 0.0, False)
    x = np.linspace(-span, span, len(table))
    np.testing.assert_allclose(table[:, 0], norm.sf(x / sigma), atol=1e-10)
    np.testing.assert_allclose(table[:, 2], np.exp(sigma**2 / 2) * norm.sf(x / sigma - sigma), atol=1e-10)
