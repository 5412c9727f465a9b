"""The continuous-time growth model of Sims (1996, section 4), linearised and aggregated to quarters.

Time is in years. The state is s = (k, b, z, η): log capital, the discount rate, log productivity and its
drift, as deviations. With c and y the deviations of log consumption and output,

    k̇ = β̄k + (Y/K)z − (C/K)c        γ·Eċ = (β̄ + δ)(z + (α − 1)k) − b        y = z + αk
    db = −νb dt + σ_β dW             dz = (η − μz)dt + σ_θ dW                 dη = −φη dt + σ_η dW

What is observed is the quarterly average of (c, y), plus the logs of the steady state.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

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
        return log_capital + np.log([self.output_capital - self.delta, self.output_capital])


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
    return root, np.array(
        [
            unstable / consumed,
            1 / (p.gamma * (unstable + p.nu)),
            on_productivity,
            on_productivity / (unstable + p.phi),
        ]
    )


def dynamics(p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Drift and instantaneous covariance of the state, followed by the running averages of c and y."""
    policy = stable_solution(p)[1]
    drift = np.zeros((6, 6))
    drift[0, :4] = np.array([p.beta, 0, p.output_capital, 0]) - (p.output_capital - p.delta) * policy
    drift[1, 1], drift[2, 2], drift[2, 3], drift[3, 3] = -p.nu, -p.mu, 1.0, -p.phi
    drift[4:, :4] = np.array([policy, [p.alpha, 0, 1, 0]]) / QUARTER
    return drift, np.diag([0, p.sigma_beta**2, p.sigma_theta**2, p.sigma_eta**2, 0, 0])


def state_space(p: Parameters) -> StateSpace:
    """Van Loan's formula over a short step, then doubling: over a whole quarter it fails for a large φ or ν."""
    drift, diffusion = dynamics(p)
    doublings = int(max(np.ceil(np.log2(QUARTER * np.abs(np.diag(drift)).max())), 0))
    block = np.zeros((12, 12))
    block[:6, :6], block[:6, 6:], block[6:, 6:] = -drift, diffusion, drift.T
    exponential = expm(block * QUARTER / 2**doublings)
    transition = exponential[6:, 6:].T
    noise = transition @ exponential[:6, 6:]
    for _ in range(doublings):
        transition, noise = transition @ transition, noise + transition @ noise @ transition.T
    stationary = solve_continuous_lyapunov(drift[:4, :4], -diffusion[:4, :4])
    return StateSpace(
        p.steady_state,
        np.ascontiguousarray(transition[:, :4]),
        (noise + noise.T) / 2,
        (stationary + stationary.T) / 2,
    )


def autocovariances(model: StateSpace, count: int) -> np.ndarray:
    """E[xₜ₊ⱼxₜ′] for j from 0, of shape (count, 2, 2)."""
    joint = model.transition @ model.stationary @ model.transition.T + model.noise
    result, cross = [joint[4:, 4:]], joint[:4, 4:]
    for _ in range(count - 1):
        both = model.transition @ cross
        result.append(both[4:])
        cross = both[:4]
    return np.array(result)
