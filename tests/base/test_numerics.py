import numpy as np
import pytest

from consolidation._base.numerics import compact, compactly, crossing, divide, in_slabs


@pytest.mark.parametrize(
    "shapes", [((70_001,), ()), ((400, 1), (300,)), ((300, 1), (400,)), ((2, 1, 3), (1, 20_000, 1))]
)
def test_slabs_give_what_the_whole_arrays_give(shapes):
    a, b = (np.random.default_rng(0).random(shape) for shape in shapes)
    np.testing.assert_array_equal(in_slabs(lambda a, b, c: a + c * b, a, b, 1j), a + 1j * b)


def test_a_root_search_tells_where_there_is_no_bracket():
    level = np.array([0.3, -1, 2, np.nan, 0, 1])
    root = crossing(lambda x: x**3 - level, np.zeros(6), np.ones(6))
    np.testing.assert_allclose(
        root, [0.3 ** (1 / 3), 0, np.nan, np.nan, 0, 1], rtol=1e-15, atol=1e-50
    )


@pytest.mark.parametrize("at", [0.0, 1e-40, 0.3])
def test_a_root_search_closes_in_on_a_jump(at):
    root = crossing(lambda x: np.where(x > at, 1e9, -1.0), np.zeros(()), np.ones(()))
    assert abs(root - at) <= 2e-15 * at + 1e-59


@pytest.mark.parametrize("period", [0.1, 1 / 3, 7e-9, 2.0, 123456.789])
def test_the_quick_remainder_is_exact(period):
    whole = np.random.default_rng(0).integers(0, 3e7, 2000) * period
    near = [whole, np.nextafter(whole, 0), np.nextafter(whole, np.inf), whole / 7, whole / 1e8]
    for t in [*near, whole * 1e6, whole - 5 * period]:
        np.testing.assert_array_equal(divide(t, period), np.divmod(t, period))


def test_only_axes_that_repeat_throughout_are_dropped():
    z, t = np.meshgrid(np.r_[np.nan, 1:40], np.arange(50.0))
    assert (compact(z).shape, compact(t).shape) == ((1, 40), (50, 1))
    t[20, 20] = -1
    assert compact(t) is t
    assert compactly(np.add, z, 0 * t[0]).shape == z.shape
