import numpy as np
import pytest

from tests.support import approx


@pytest.mark.parametrize("small", [1e-9, [1.0, 1e-9], np.array([[0, 1e-9j]]), {"k": 1e-9}])
def test_a_relative_tolerance_that_the_default_absolute_one_would_swamp_is_refused(small):
    with pytest.raises(pytest.fail.Exception, match="abs=0"):
        approx(small, rel=1e-4)
    assert small == approx(small, rel=1e-4, abs=0)
    assert small == approx(small, rel=1e-2)
