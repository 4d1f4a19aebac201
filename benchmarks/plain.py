"""What a user would write in NumPy: the first 100 terms of each Fourier series."""

from functools import cache

import numpy as np

ROOTS = np.pi * (np.arange(100) + 0.5)
RATES, SIZES = ROOTS**2, 2 / ROOTS


@cache
def modes(eta):
    """Each root of A·tan A = η, with its coefficient."""
    roots = ROOTS
    for _ in range(50):
        roots = ROOTS - np.arctan(roots / eta)
    return list(
        zip(roots, 2 * (1 - np.cos(roots)) / roots / (1 + np.sin(roots) ** 2 / eta), strict=True)
    )


def step_value(Z, T):
    return np.sum(SIZES * np.sin(ROOTS * Z) * np.exp(-RATES * T))


def step(Z, T, eta=np.inf):
    return sum(c * np.sin(A * Z) * np.exp(-A * A * T) for A, c in modes(eta))


def step_grid(Z, T):
    return (SIZES * np.sin(Z * ROOTS)) @ np.exp(-RATES[:, None] * T)


def degree(T, eta=np.inf):
    return 1 - sum(c * (1 - np.cos(A)) / A * np.exp(-A * A * T) for A, c in modes(eta))


def time_factor(U):
    """Four Newton steps from the textbook's two approximations."""
    T = np.where(U < 0.6, np.pi / 4 * U**2, -0.933 * np.log10(1 - U) - 0.085)
    for _ in range(4):
        left = slope = 0.0
        for rate in RATES:
            decay = np.exp(-rate * T)
            left, slope = left + 2 / rate * decay, slope + 2 * decay
        T = np.maximum(T + (U - 1 + left) / slope, 0.0)
    return T


def ramp_degree(duration, T):
    loaded, since = np.minimum(T, duration), np.maximum(T - duration, 0.0)
    lag = sum(2 / rate**2 * (np.exp(-rate * since) - np.exp(-rate * T)) for rate in RATES)
    return (loaded - lag) / duration


def ramp_time(duration, U):
    """Halving the range of T from 0 to 20, to about 1e-11."""
    low, width = np.zeros_like(U), 20.0
    for _ in range(40):
        width /= 2
        low += width * (ramp_degree(duration, low + width) < U)
    return low + width / 2


def ramp_value(duration, T):
    lag = np.exp(-RATES * max(T - duration, 0.0)) - np.exp(-RATES * T)
    return (min(T, duration) - np.sum(2 / RATES**2 * lag)) / duration


def history_grid(times, values, Z, T):
    amplitudes, rate = 0.0, RATES[:, None]
    for start, end, rise in zip(times, times[1:], np.diff(values), strict=False):
        if rise:
            recent, old = (np.exp(-rate * np.maximum(T - x, 0.0)) for x in (end, start))
            amplitudes = amplitudes + rise / (end - start) / rate * (recent - old)
    return (SIZES * np.sin(Z * ROOTS)) @ amplitudes


def at_each(times, values):
    """The pressure at the base, with the modes carried from one point to the next."""
    at_base, amplitudes = SIZES * np.sin(ROOTS), np.full(len(ROOTS), values[0])
    result = [values[0]]
    for width, rise in zip(np.diff(times), np.diff(values), strict=True):
        amplitudes += (amplitudes - rise / width / RATES) * np.expm1(-RATES * width)
        result.append(at_base @ amplitudes)
    return np.array(result)


def _swings(T0, T):
    w = 2 * np.pi / T0
    sine, cosine = np.sin(w * T), np.cos(w * T)
    for rate in RATES:
        yield w / 2 / (rate**2 + w * w) * (rate * sine + w * (np.exp(-rate * T) - cosine))


def haversine(T0, Z, T):
    return sum(2 / A * np.sin(A * Z) * x for A, x in zip(ROOTS, _swings(T0, T), strict=True))


def haversine_degree(T0, T):
    mean = sum(2 / rate * x for rate, x in zip(RATES, _swings(T0, T), strict=True))
    return np.sin(np.pi * T / T0) ** 2 - mean


def haversine_grid(T0, Z, T):
    w, T = 2 * np.pi / T0, T[:, None]
    swing = RATES * np.sin(w * T) + w * (np.exp(-RATES * T) - np.cos(w * T))
    return (w / ROOTS / (RATES**2 + w * w) * np.sin(Z * ROOTS)) @ swing.T
