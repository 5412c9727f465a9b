"""The continuous-time growth model of Sims (1996, section 4), linearised and aggregated to quarters.

Time is in years. The state is s = (k, b, z, η): log capital, the discount rate, log productivity and its
drift, as deviations. With c and y the deviations of log consumption and output,

    k̇ = β̄k + (Y/K)z − (C/K)c        γ·Eċ = (β̄ + δ)(z + (α − 1)k) − b        y = z + αk
    db = −νb dt + σ_β dW             dz = (η − μz)dt + σ_θ dW                 dη = −φη dt + σ_η dW

What is observed is the quarterly average of (c, y), plus the logs of the steady state. Parameters may be arrays of
one shape, which then leads the shape of every result: a search wants many nearby points at once.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

QUARTER = 0.25


class Parameters(NamedTuple):
    alpha: float
    beta: float
    gamma: float
    delta: float
    theta: float
    mu: float
    phi: float
    nu: float
    sigma_beta: float
    sigma_eta: float
    sigma_theta: float

    @property
    def output_capital(self) -> float:
        return (self.beta + self.delta) / self.alpha

    @property
    def steady_state(self) -> np.ndarray:
        """log C and log Y."""
        log_capital = np.log(self.theta / self.output_capital) / (1 - self.alpha)
        return np.stack([log_capital + np.log(self.output_capital - part) for part in (self.delta, 0)], axis=-1)


class StateSpace(NamedTuple):
    """(sₜ, xₜ − mean) = transition·sₜ₋₁ + noise, for sₜ at the end of quarter t and xₜ that quarter's averages.

    `transition` is 6 × 4, `noise` is the 6 × 6 covariance, and `stationary` the 4 × 4 covariance of s.
    """

    mean: np.ndarray
    transition: np.ndarray
    noise: np.ndarray
    stationary: np.ndarray


def stable_solution(p: Parameters) -> tuple[float, np.ndarray]:
    """The stable root, and the coefficients of c on the state."""
    consumed, rate = p.output_capital - p.delta, (p.beta + p.delta) / p.gamma
    root = (p.beta - np.sqrt(p.beta**2 + 4 * consumed * rate * (1 - p.alpha))) / 2
    unstable = p.beta - root
    on_productivity = (unstable / consumed * p.output_capital - rate) / (unstable + p.mu)
    return root, np.stack(
        [
            unstable / consumed,
            1 / (p.gamma * (unstable + p.nu)),
            on_productivity,
            on_productivity / (unstable + p.phi),
        ],
        axis=-1,
    )


def dynamics(p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Drift and instantaneous covariance of the state, followed by the running averages of c and y."""
    policy = stable_solution(p)[1]
    drift, diffusion = np.zeros((2, *policy.shape[:-1], 6, 6))
    drift[..., 0, :4] = -np.expand_dims(p.output_capital - p.delta, -1) * policy
    drift[..., 0, 0] += p.beta
    drift[..., 0, 2] += p.output_capital
    drift[..., 1, 1], drift[..., 2, 2], drift[..., 2, 3], drift[..., 3, 3] = -p.nu, -p.mu, 1.0, -p.phi
    drift[..., 4, :4], drift[..., 5, 0], drift[..., 5, 2] = policy / QUARTER, p.alpha / QUARTER, 1 / QUARTER
    for state, sigma in enumerate((p.sigma_beta, p.sigma_theta, p.sigma_eta), 1):
        diffusion[..., state, state] = sigma**2
    return drift, diffusion


def state_space(p: Parameters) -> StateSpace:
    """Van Loan's formula over a short step, then doubling: over a whole quarter it fails for a large φ or ν."""
    drift, diffusion = dynamics(p)
    doublings = int(max(np.ceil(np.log2(QUARTER * np.abs(np.diagonal(drift, axis1=-2, axis2=-1)).max())), 0))
    block = np.zeros((*drift.shape[:-2], 12, 12))
    block[..., :6, :6], block[..., :6, 6:], block[..., 6:, 6:] = -drift, diffusion, drift.mT
    exponential = expm(block * QUARTER / 2**doublings)
    transition = exponential[..., 6:, 6:].mT
    noise = transition @ exponential[..., :6, 6:]
    for _ in range(doublings):
        transition, noise = transition @ transition, noise + transition @ noise @ transition.mT
    stationary = _stationary_covariance(drift[..., :4, :4], diffusion[..., :4, :4])
    return StateSpace(
        p.steady_state,
        np.ascontiguousarray(transition[..., :4]),
        (noise + noise.mT) / 2,
        (stationary + stationary.mT) / 2,
    )


def _stationary_covariance(drift: np.ndarray, diffusion: np.ndarray) -> np.ndarray:
    """V with AV + VA′ + Q = 0, as a linear system in its sixteen elements."""
    shape = drift.shape[:-2]
    left = np.einsum("...ik,jl->...ijkl", drift, np.eye(4))
    system = (left + left.swapaxes(-4, -3).swapaxes(-2, -1)).reshape(*shape, 16, 16)
    return np.linalg.solve(system, -diffusion.reshape(*shape, 16, 1)).reshape(*shape, 4, 4)


def autocovariances(model: StateSpace, count: int) -> np.ndarray:
    """E[xₜ₊ⱼxₜ′] for j from 0, of shape (count, 2, 2)."""
    joint = model.transition @ model.stationary @ model.transition.T + model.noise
    result, cross = [joint[4:, 4:]], joint[:4, 4:]
    for _ in range(count - 1):
        both = model.transition @ cross
        result.append(both[4:])
        cross = both[:4]
    return np.array(result)
