"""Many values of a smooth response from few: exact values at nodes, and polynomials between.

A table lasts for one call. Each panel checks its own error, and a point that has no panel, or
whose panel fails, is computed exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array, Indices
from ..numerics import CACHED, Pairing, runs, spans
from ..tally import record
from .panels import (
    NODES,
    PIECE_BITS,
    Panels,
    TableAxis,
    error,
    evaluate,
    in_pieces,
    in_powers,
    powers,
)

_FINEST = 1e-15  # a table's own rounding would hide whether it meets a smaller tolerance
# Interpolation magnifies an error at the nodes by at most 3.0 for each coordinate, and half of the
# tolerance is left for the interpolation itself.
_AT_NODES, _AT_NODES_OF_TWO = 1 / 6, 1 / 20
_FEWEST = NODES + 4  # points that make a panel worth its nodes
_FEWEST_PAIRED = 4 * NODES  # the same for scattered points, where a panel has nodes all along it
_MOST_PAIRED = 255  # panels on each of two axes, so that a cell's number sorts as 16 bits
_PRODUCT = 0.01  # the cost of a value on a separable grid, beside one on its own
_SLIGHT = 1 / 16  # of the tolerance; a cell's series ends where its terms stay below this
_ORDERS = np.arange(NODES)[:, None]
_SORTED = 2**18  # points sorted by panel at once
_FEWEST_SORTED = 1024  # the least of those, however many curves each point has
_POWERS = 2**13  # points whose powers are held at once
_CELL_VALUES = 2**17  # values at the nodes of cells that are held at once


class ExactFunction(NamedTuple):
    """A function to tabulate, and how exactly."""

    exact: Callable[..., Array]  # exact(tol, *coordinates), which broadcasts
    tol: float
    least: int  # a table must spare this many exact values to repay its setting up
    #: `tol` is relative to this or to the table's largest value; if None, to each panel's own.
    size: float | None
    separable: bool = False  # whether a grid of the first coordinate and another is a product


def tabulated(
    function: ExactFunction, coordinates: Sequence[Array], axes: Sequence[TableAxis | None]
) -> Array:
    """The function at the coordinates, from a table along those of the `axes` where that pays."""
    by_size = sorted(range(len(axes)), key=lambda k: -coordinates[k].size)
    untried = list(axes)
    for k in by_size:
        axis, x = axes[k], coordinates[k]
        along = partners(coordinates, axes, k, function.least, function.tol)
        if axis is None or along is None:
            continue
        with np.errstate(all="ignore"):  # what is not finite fails its check, and is done exactly
            if not along:
                result = _along_one(
                    function, coordinates, untried, k, Panels(axis, x.ravel(), _FEWEST)
                )
            else:
                result = (
                    _along_two(function, coordinates, axes, k, along[0]) if k < along[0] else None
                )
        if result is not None:
            return result
        untried[k] = None if axis.clock is None else axis
    return function.exact(function.tol, *map(_read, axes, coordinates))


def partners(
    coordinates: Sequence[Array], axes: Sequence[TableAxis | None], k: int, least: int, tol: float
) -> list[int] | None:
    """The coordinate, if any, that a table along the k-th must span too. None if there is no table.

    A coordinate may have array axes of its own, as in a grid, or share them with the only other
    one that varies, as scattered points do.
    """
    x, axis = coordinates[k], axes[k]
    if axis is None or x.size < least + _FEWEST * len(axis.corners) or tol < _FINEST:
        return None
    others = [i for i, other in enumerate(coordinates) if i != k and other.size != 1]
    shape = np.broadcast_shapes(*(coordinates[i].shape for i in others))
    if 0 in shape:
        return None
    if Pairing(shape, x.shape).batch == 1:
        return []
    return others if len(others) == 1 and axes[others[0]] is not None else None


def _read(axis: TableAxis | None, values: Array) -> Array:
    return values if axis is None else axis.read(values)


def _allowed(function: ExactFunction, values: Array, largest: float) -> Array:
    """The error allowed to each panel and curve, whose values are (panels, nodes, curves)."""
    size = (
        np.abs(values).max(axis=1)
        if function.size is None
        else np.array([[max(function.size, largest)]])
    )
    return np.asarray(function.tol * size)


def _largest(values: Array) -> float:
    largest = max(values.max(initial=0.0), -values.min(initial=0.0))
    if math.isfinite(largest):  # the usual case, and much the quicker
        return float(largest)
    return float(np.abs(values).max(where=np.isfinite(values), initial=0.0))


def _along_one(
    function: ExactFunction,
    coordinates: Sequence[Array],
    axes: Sequence[TableAxis | None],
    k: int,
    panels: Panels,
) -> Array | None:
    """The k-th coordinate has array axes of its own: one curve for each value of the others."""
    if panels.points - panels.nodes.size < function.least:
        return None
    x = coordinates[k].ravel()
    others = np.broadcast_shapes(*(c.shape for i, c in enumerate(coordinates) if i != k))
    pairing = Pairing(others, coordinates[k].shape)
    own = int(np.argmax(coordinates[k].shape)) - coordinates[k].ndim
    inner = [None if i == k else axis for i, axis in enumerate(axes)]

    def exact(tol: float, at: Array) -> Array:
        """As (points, curves). Another coordinate may have a table of its own."""
        at = at.reshape(-1, *[1] * (-own - 1))
        values = tabulated(
            function._replace(exact=lambda _, *c: function.exact(tol, *c)),
            [at if i == k else c for i, c in enumerate(coordinates)],
            inner,
        )
        return np.moveaxis(values, own, 0).reshape(len(at), -1)

    # One long curve is quickest from short polynomials, if they take less room than the result.
    single = pairing.rows == 1 and (panels.count << PIECE_BITS) * 8 < max(len(x), 2 * _CELL_VALUES)
    apart = np.empty(0, np.intp) if single else _where(panels, x, np.arange(panels.count + 1) == 0)
    nested = any(
        a is not None and c.size > function.least for a, c in zip(inner, coordinates, strict=True)
    )
    at_nodes = function.tol * (_AT_NODES_OF_TWO if nested else _AT_NODES)
    values = exact(at_nodes, np.append(panels.nodes, panels.axis.read(x[apart])))
    table = np.empty((panels.count + 1, NODES, pairing.rows))
    failed, level = _fit(
        function, panels, values[: panels.nodes.size].reshape(table[1:].shape), table[1:]
    )
    table[0] = table[failed] = np.nan
    values = values[panels.nodes.size :].copy()
    record("table", NODES, function.tol)

    last = pairing.shape[own + 1 :] if own < -1 else ()
    result = np.empty((len(x), pairing.rows), order="C" if math.prod(last) > 1 else "F")
    if single:
        again = _one_curve(panels, x, in_pieces(table[..., 0]), result[:, 0])
    else:
        _many_curves(panels, x, table, level, result)
        result[apart] = values
        again = _where(panels, x, failed) if failed.any() else apart[:0]
    for part in spans(len(again), max(_CELL_VALUES // pairing.rows, function.least)):
        result[again[part]] = exact(function.tol, panels.axis.read(x[again[part]]))
    return pairing.restore(result.T)


def _where(panels: Panels, x: Array, wanted: Any) -> Indices:
    """The indices of the points whose panels are `wanted`."""
    found = (
        part.start + np.flatnonzero(wanted[panels.of(x[part])]) for part in spans(len(x), CACHED)
    )
    return np.concatenate(list(found))


def _fit(
    function: ExactFunction, panels: Panels, values: Array, table: Array
) -> tuple[Any, Indices]:
    """Fill `table` with the coefficients, for panels that are counted from 1.

    Return which panels have failed, and how many of the first curves are level on each, as the
    early isochrones are far from a face.
    """
    failed, level = np.zeros(panels.count + 1, bool), np.full(panels.count + 1, values.shape[2])
    parts = list(spans(panels.count, max(_CELL_VALUES // values[0].size, 1)))
    largest = max(_largest(values[part]) for part in parts)
    undefined = np.isnan(values[:, 1]).all(axis=0)  # a curve at a depth of NaN
    for part in parts:
        series, allowed = (
            panels.series(values[part], part),
            _allowed(function, values[part], largest),
        )
        in_powers(series, out=table[part])
        sizes = np.abs(series, out=series)
        failed[1:][part] = ~((error(sizes) <= allowed / 2) | undefined).all(axis=1)
        level[1:][part] = (sizes[:, 1:].sum(axis=1) <= allowed / 4).argmin(axis=1)
    return failed, level


def _one_curve(panels: Panels, x: Array, pieces: Array, out: Array) -> Indices:
    """Fill `out`, and return the indices of the points that are left."""
    left = [np.empty(0, np.intp)]
    for part in spans(len(x), CACHED):
        evaluate(pieces, *panels.locate(panels.axis.read(x[part])), out[part])
        if math.isnan(out[part].min()):
            left.append(part.start + np.flatnonzero(np.isnan(out[part])))
    return np.concatenate(left)


def _many_curves(panels: Panels, x: Array, table: Array, level: Indices, out: Array) -> None:
    """In order of panel, each panel's points are one matrix product."""
    curves = out.shape[1]
    for part in spans(len(x), min(max(_CELL_VALUES // curves, _FEWEST_SORTED), CACHED)):
        at = panels.axis.read(x[part])
        panel = panels.locate(at)[0]
        place = panels.place(at, panel)
        shuffled = np.count_nonzero(panel[1:] != panel[:-1]) > 2 * min(panels.count, len(panel) / 8)
        block = np.empty_like(out[part]) if shuffled else out[part]
        if shuffled:
            order = np.argsort(panel.astype(np.min_scalar_type(panels.count)), kind="stable")
            panel, place = panel[order], place[order]
        for some in spans(len(panel), _POWERS):
            basis = powers(place[some]).T
            for number, run in runs(panel[some]):
                rows, first = block[some][run], level[number]
                rows[:, :first] = table[number, 0, :first]
                np.matmul(basis[run], table[number, :, first:], out=rows[:, first:])
        if shuffled:
            back = np.empty_like(order)
            back[order] = np.arange(len(order))
            # With mode="clip", `take` writes straight into `out` and makes no third copy.
            if out.flags.c_contiguous:
                block.take(back, 0, out=out[part], mode="clip")
            else:
                block.T.take(back, 1, out=out[part].T, mode="clip")


def _along_two(
    function: ExactFunction, coordinates: Sequence[Array], axes: Sequence[Any], *pair: int
) -> Array | None:
    """Scattered points: a polynomial in both coordinates on each cell, from a grid of nodes."""
    shape = np.broadcast_shapes(*(c.shape for c in coordinates))
    x, y = (np.broadcast_to(coordinates[k], shape).ravel() for k in pair)
    first, second = (
        Panels(axes[k], values, _FEWEST_PAIRED, _MOST_PAIRED)
        for k, values in zip(pair, (x, y), strict=True)
    )
    cost = (
        first.nodes.size * second.nodes.size * (_PRODUCT if function.separable and 0 in pair else 1)
    )
    spared = first.points + second.points - len(x) - first.nodes.size - second.nodes.size
    if spared - cost < function.least:
        return None
    given = [
        _read(a, c.reshape(())) if c.size == 1 else c
        for a, c in zip(axes, coordinates, strict=True)
    ]

    def exact(tol: float, *at: Array) -> Array:
        given[pair[0]], given[pair[1]] = at
        return function.exact(tol, *given)

    cell = np.empty(len(x), np.uint16)
    for part in spans(len(x), CACHED):
        cell[part] = first.of(x[part]) << 8 | second.of(y[part])
    result = np.full(len(x), np.nan)
    record("table", NODES, function.tol)
    for rows in spans(first.count, max(_CELL_VALUES // (NODES * second.nodes.size), 1)):
        values = exact(
            function.tol * _AT_NODES_OF_TWO, first.nodes[rows].reshape(-1, 1), second.nodes.ravel()
        )
        table, counts = _fit_cells(function, first, second, rows, values)
        del values
        low, high = rows.start + 1 << 8, rows.stop << 8 | _MOST_PAIRED
        for part in spans(len(x), _SORTED):
            here = np.flatnonzero((cell[part] >= low) & (cell[part] <= high))
            here = here.take(np.argsort(cell[part].take(here), kind="stable"))
            for some in spans(len(here), _POWERS):
                at = here[some] + part.start
                own = cell.take(at).astype(np.intp)
                across = first.place(first.axis.read(x.take(at)), own >> 8)
                along = second.place(second.axis.read(y.take(at)), own & 255)
                result[at] = _in_cells(table, counts, own - low, across, along)
    again = np.flatnonzero(np.isnan(result))
    for part in spans(len(again), _CELL_VALUES):
        at = again[part]
        result[at] = exact(function.tol, first.axis.read(x[at]), second.axis.read(y[at]))
    return result.reshape(shape)


def _fit_cells(
    function: ExactFunction, first: Panels, second: Panels, rows: slice, values: Array
) -> tuple[Array, Indices]:
    """Each cell's coefficients, as (second's powers, first's), and how many of each it needs."""
    values = values.reshape(-1, NODES, second.count, NODES).transpose(0, 2, 1, 3)
    table = np.full((len(values), second.count + 1, NODES, NODES), np.nan)
    counts = np.ones((len(values), second.count + 1, 2), np.intp)
    largest = _largest(values)
    for row, own in enumerate(values):
        panel = slice(rows.start + row, rows.start + row + 1)
        allowed = _allowed(function, own, largest).min(axis=1, keepdims=True)
        across, along = first.series(own, panel), second.series(own.transpose(0, 2, 1))
        passed = error(abs(across)).max(axis=1) + error(abs(along)).max(axis=1) <= allowed[:, 0] / 2
        both = second.series(across.transpose(0, 2, 1))
        for side, series in enumerate((along, across)):
            felt = np.abs(series).max(axis=2) > _SLIGHT * allowed
            counts[row, 1:, side] += (felt * _ORDERS.T).max(axis=1)
        needed = counts[row, 1:, :, None, None]
        both *= (_ORDERS < needed[:, 0]) & (_ORDERS.T < needed[:, 1])
        cells = in_powers(in_powers(both).transpose(0, 2, 1)).transpose(0, 2, 1)
        table[row, 1:][passed] = cells[passed]
    return table, counts


def _in_cells(table: Array, counts: Indices, cell: Indices, first: Array, second: Array) -> Any:
    """The values at points that are in order of cell, from their places along the two axes."""
    cells = [(divmod(number, 256), run) for number, run in runs(cell)]
    height, width = counts[tuple(zip(*(at for at, _ in cells), strict=True))].max(axis=0).tolist()
    table, basis = table[..., :height, :width], powers(first, width)
    partial = np.empty((height, len(cell)))
    for at, run in cells:
        np.matmul(table[at], basis[:, run], out=partial[:, run])
    total = partial[-1]
    for order in partial[-2::-1]:
        total *= second
        total += order
    return total
