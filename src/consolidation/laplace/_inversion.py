"""The public functions, which check a transfer function that the library did not write."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, ComplexArray, InputError, Values
from .._ground.water import as_load
from .._ground.waveforms import Term
from .._linear.inversion import superpose
from .._linear.inversion.contour import contour
from .._linear.inversion.summation import EARLIEST, LATEST, Transfer, along_nodes
from ..loads import Load, Step

_SCALES = 10.0 ** -np.arange(13.0)  # of the longest time; where stray singularities are sought
_STRAY = 1e-4  # a residue of this share of the integrand is far beyond any rounding
_STEADY = 1e-3  # two sums that agree this closely have converged
_EXPLOSIVE = 1e12  # from one node to the next, which no power of s comes near


def response(
    transfer: Transfer,
    load: Load,
    t: ArrayLike,
    *,
    args: Sequence[ArrayLike] = (),
    instant: ArrayLike = np.nan,
    final: ArrayLike = np.nan,
    tol: float = 1e-14,
) -> Values:
    """The response to any load of a linear system at rest, from its transfer function.

    Parameters
    ----------
    transfer : callable
        ``transfer(s, *args)`` is the response's Laplace transform over the load's. `s` is a 1-D
        complex array, and runs along the last axis of the result; any leading axes broadcast
        with `t`. It must be real on the positive real axis, have its singularities on the
        negative one, as all diffusion does, and stay accurate for very large and small `s`.
        One that is seen to have others, as waves and growth do, is an `InputError`.
    load : Load
        The input to the system, against time.
    t : array_like
        Times, in the load's unit.
    args : sequence of array_like
        Parameters, such as depth, that broadcast with `t`. `transfer` gets them a block at a
        time as columns of shape (n, 1), which keeps memory small for any number of points.
    instant, final : array_like
        The transfer function's limits for s → ∞ and s → 0. They are needed only at the instant
        of a jump and at t = ∞, where the result is otherwise NaN.
    tol : float
        Truncation error, relative to the largest load and the size of the transfer function.

    Returns
    -------
    float or ndarray
        The response, in the load's unit times that of the transfer function.

    Examples
    --------
    A spring and dashpot with a time constant of 2 s, under a ramp:

    >>> import consolidation as cs
    >>> response(lambda s: 1 / (1 + 2 * s), cs.Ramp(100, 4), [2, 4, 60]).round(6)
    array([ 18.393972,  56.766764, 100.      ])
    """
    time = checks.floats("t", t, seconds=True)
    columns = [checks.floats(f"args[{i}]", arg) for i, arg in enumerate(args)]
    limits = checks.floats("instant", instant), checks.floats("final", final)
    terms = as_load(load)._terms()
    named = {f"args[{i}]": column for i, column in enumerate(columns)}
    checks.broadcast_shape(
        t=time, load=load._reference(), instant=limits[0], final=limits[1], **named
    )
    tol = checks.tolerance(tol)
    _require_diffusion(transfer, columns, terms, time)
    return checks.unwrap(superpose(transfer, terms, time, columns, *limits, tol))


def invert(transform: Transfer, t: ArrayLike, *, tol: float = 1e-14) -> Values:
    """The function whose Laplace transform is ``transform(s)``, at the times `t` > 0.

    The conditions are those of `response`, for ``s * transform(s)``. Each decade of time has a
    contour of its own, so a function that grows keeps its digits at early times.

    Parameters
    ----------
    transform : callable
        The Laplace transform, as a function of a 1-D complex array `s`.
    t : array_like
        Times, in the inverse of the unit of `s`.
    tol
        As for `response`.

    Returns
    -------
    float or ndarray
        The function at those times.

    Examples
    --------
    >>> round(float(invert(lambda s: 1 / (s + 1), 1.0)), 12)  # exp(-1)
    0.367879441171
    """

    def transfer(s: ComplexArray) -> Any:
        return s * transform(s)

    time = checks.floats("t", t, seconds=True)
    regular = (time > 0) & (time < np.inf)
    decades = np.floor(np.log10(np.where(regular, time, 1.0)))
    result = np.asarray(response(transfer, Step(1.0), np.where(regular, -1.0, time), tol=tol))
    alone = np.ndim(transfer(np.array([np.e + 1j]))) == 1  # or the times must keep their axes
    for decade in np.unique(decades[regular]):
        here = regular & (decades == decade)
        if alone:
            result[here] = response(transfer, Step(1.0), time[here], tol=tol)
        else:
            result += response(transfer, Step(1.0), np.where(here, time, -1.0), tol=tol)
    return checks.unwrap(result)


def _require_diffusion(
    transfer: Transfer, args: Sequence[Array], terms: Sequence[Term], t: Array
) -> None:
    """Refuse a transfer function with singularities that the contour would leave out.

    Without any, H(s)/(s·(1 + sτ)⁴) integrates to zero along the contour, for every τ > 0.
    """
    start = min(term.start for term in terms)
    longest = np.max(t, where=t < LATEST, initial=start) - start
    if longest < EARLIEST or not all(arg.size for arg in args):
        return
    some = [x.flat[np.linspace(0, x.size - 1, 16).astype(int)] for x in np.broadcast_arrays(*args)]

    def integral(tol: float) -> tuple[Array, Array]:
        """The integral for each τ, and the largest size of its terms."""
        nodes = contour(longest, 1e4 / (longest * _SCALES[-1]), [], tol)
        damping = nodes.weight[:, None] / (1 + nodes.s[:, None] * (longest * _SCALES)) ** 4
        H = along_nodes(transfer(nodes.s, *(x[:, None] for x in some)), nodes.s) + 0 * nodes.s
        size = np.where(np.isfinite(H), np.abs(H), 0.0)
        highest = np.maximum.accumulate(size, axis=-1)[..., :-1]
        if np.any((size[..., 1:] > _EXPLOSIVE * highest) & (highest > 0)):
            raise InputError(
                "the transform grows exponentially to the left, as a delay exp(-s * d) does, "
                "and this contour cannot invert it; shift the times or delay the load instead"
            )
        return (H @ damping).real, (size @ np.abs(damping)).max(axis=-1, keepdims=True)

    with np.errstate(all="ignore"):  # what overflows this far out cannot be judged, and passes
        (rough, _), (stray, size) = integral(1e-6), integral(1e-10)
        # A residue is the same for any step, unlike the errors of the sum.
        found = (np.abs(stray) > _STRAY * size) & (np.abs(stray - rough) < _STEADY * np.abs(stray))
    if found.any():
        raise InputError(
            "the transform has singularities off the negative real axis, as an oscillation or "
            "exponential growth does, and this contour cannot invert it; for a cyclic load, "
            "give response() the load and the transfer function separately"
        )
