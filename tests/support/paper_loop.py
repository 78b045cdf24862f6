"""The paper's simulation, step by step in NumPy: the oracle for our own, and its baseline for speed."""

import numpy as np


def default_counts(generator_law, names, paths, rng):
    """Draw the uniforms and both gamma processes, build the distortion, and count the names under it."""
    n = generator_law.shape[1] - 1
    driver, uniforms = rng.random(paths), rng.random((paths, names))
    phi = np.array([np.searchsorted(np.cumsum(law)[:-1], driver) for law in generator_law]).T
    xi = np.cumsum(rng.standard_gamma(np.diff(phi, axis=1, prepend=0)), axis=1)
    eta = np.cumsum(rng.standard_gamma(np.diff(n - phi[:, ::-1], axis=1, prepend=0)), axis=1)[:, ::-1]
    distortion = xi / (xi + eta)
    return np.array([(uniforms <= x[:, None]).sum(axis=1) for x in distortion.T]).T
