"""Simulated cyclic and CRS records, from a solver that shares no code with the library.

Linear finite elements with lumped storage, large strain, and second-order backward differences at
fixed steps. The unknown is the effective stress at each node. The top drains, and the base node
shares its pressure with a compliant measuring system.
"""

from dataclasses import dataclass

import numpy as np

HEIGHT, DIAMETER, GAMMA_W, DAY = 0.02, 0.07, 9.81, 86_400.0
AREA = np.pi / 4 * DIAMETER**2
#: Standard deviations of a load cell (kPa), a displacement gauge (m) and a transducer (kPa).
NOISE = 0.2, 1e-6, 0.15


@dataclass(frozen=True)
class Clay:
    """Two straight lines in e against log stress, unless `shape` says otherwise."""

    Cc: float = 0.3
    Cr: float = 0.04
    preconsolidation: float = 30.0
    permeability: float = 4e-9
    Ck: float = 0.55
    C_alpha: float = 0.0
    compliance: float = 0.0  # m³/kPa
    saturation: float = 1.0
    void_ratio: float = 1.4
    initial_stress: float = 10.0
    #: "natural": straight in natural strain. "sensitive": a structure that collapses after yield
    #: (Liu and Carter's form, with b = 1).
    shape: str = "straight"

    def strain(self, stress, yielded):
        past = yielded / self.preconsolidation
        fall = self.Cr * np.log10(stress / self.initial_stress)
        fall = fall + (self.Cc - self.Cr) * np.log10(past)
        if self.shape == "sensitive":
            fall = fall + 0.4 * self.Cc * (1 - 1 / past)
        strain = fall / (1 + self.void_ratio)
        return -np.expm1(-strain) if self.shape == "natural" else strain

    def yielded(self, before, old, new, step):
        """The yield stress after a step in which the stress goes from `old` to `new`."""
        if not self.C_alpha:
            return np.maximum(before, new)
        n = (self.Cc - self.Cr) / self.C_alpha
        added = ((old / before) ** n + (new / before) ** n) / 2
        return before * (1 + added * step / DAY) ** (1 / n)


def solve(clay, t, *, stress=None, settlement=None, nodes=41):
    """Stress, settlement and base pressure at the times `t`, under either control."""
    dz = np.diff(np.linspace(0, 1, nodes) ** 1.4) * HEIGHT
    length = (np.r_[dz, 0] + np.r_[0, dz]) / 2
    volume, inner = 1 + clay.void_ratio, np.arange(nodes - 1)
    gas = length * clay.void_ratio / volume * (1 - clay.saturation)
    effective = earlier = np.full(nodes, clay.initial_stress)
    yielded, lost = np.full(nodes, clay.preconsolidation), [np.zeros(nodes)] * 2
    rows, last = [(clay.initial_stress, 0.0, 0.0)], np.inf
    for i, step in enumerate(np.diff(t), 1):
        r, old = step / last, effective
        known = lost[1] + (lost[1] - lost[0]) * r**2 / (1 + 2 * r)
        span, effective = step * (1 + r) / (1 + 2 * r), old * (old / earlier) ** r
        for iteration in range(200):
            both = effective * np.array([[1.0], [1 + 1e-7]])
            strain, more = clay.strain(both, clay.yielded(yielded, old, both, step))
            slope, u = length * (more - strain) / (1e-7 * effective), effective[0] - effective
            stored, storage = gas * u / (101.325 + u), gas * 101.325 / (101.325 + u) ** 2
            stored[-1] += clay.compliance / AREA * u[-1]
            storage[-1] += clay.compliance / AREA
            water, middle = length * strain - stored, (strain[1:] + strain[:-1]) / 2
            k = clay.permeability * 10 ** (-middle * volume / clay.Ck)
            conductance = span * k / (GAMMA_W * dz * (1 - middle))
            upward = conductance * np.diff(u)
            residual = water - known - np.r_[0, upward] + np.r_[upward, 0]
            matrix = np.diag(slope + storage + np.r_[0, conductance] + np.r_[conductance, 0])
            matrix[inner, inner + 1] = matrix[inner + 1, inner] = -conductance
            matrix[:, 0] -= storage
            if stress is None:
                matrix[0], residual[0] = slope, length @ strain - settlement[i]
            else:
                matrix[0], residual[0] = np.arange(nodes) == 0, effective[0] - stress[i]
            change = np.linalg.solve(matrix, -residual) / effective
            if np.abs(change).max() < 1e-6:
                break
            # Newton's method can circle around the yield stress, unless it is damped.
            effective = effective * (1 + np.clip(change, -0.2, 0.2) / (1 + (iteration > 8)))
        else:
            raise RuntimeError(f"no convergence at t = {t[i]}")
        yielded = clay.yielded(yielded, old, effective, step)
        earlier, last, lost = old, step, [lost[1], water]
        rows.append((effective[0], length @ strain, u[-1]))
    return np.array(rows).T


def cyclic(clay, cycles, *, amplitude=100.0, period=120.0, readings=120, substeps=2, nodes=41):
    """Time, stress, settlement and base pressure under a haversine load."""
    t = np.linspace(0, cycles * period, cycles * readings * substeps + 1)
    stress = clay.initial_stress + amplitude * np.sin(np.pi * t / period) ** 2
    return np.vstack([t, solve(clay, t, stress=stress, nodes=nodes)])[:, ::substeps]


def crs(clay, *, strain=0.16, rate=5e-6, unloading=0.012, readings=1000, nodes=41):
    """The same at a constant rate of strain, and then in unloading at a quarter of that rate."""
    turn = strain / rate
    t = np.linspace(0, turn + 4 * unloading / rate, 2 * readings + 1)
    settlement = HEIGHT * rate * np.minimum(t, turn - (t - turn) / 4)
    return np.vstack([t, solve(clay, t, settlement=settlement, nodes=nodes)])[:, ::2]


def noisy(record, seed):
    """The record as real gauges would give it."""
    rng = np.random.default_rng(seed)
    return np.vstack([record[0], rng.normal(record[1:], np.array(NOISE)[:, None])])
