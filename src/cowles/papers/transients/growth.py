"""Our version of the continuous-time growth model of Sims (1996, section 4), linearised and aggregated to quarters.

Time is in years. The state is s = (k, b, z, η): log capital, the discount rate, log productivity and its
drift, as deviations. With c and y the deviations of log consumption and output,

    k̇ = β̄k + (Y/K)z − (C/K)c        γ·Eċ = (β̄ + δ)(z + (α − 1)k) − b        y = z + αk
    db = −νb dt + σ_β dW             dz = (η − μz)dt + σ_θ dW                 dη = −φη dt + σ_η dW

What is observed is the quarterly average of (c, y), plus the logs of the steady state. Parameters may be arrays of
one shape, which then leads the shape of every result: a search wants many nearby points at once. `p` is always
the `Parameters`.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

QUARTER = 0.25


class Parameters(NamedTuple):
    """The model's eleven parameters, with rates per year.

    alpha   α, capital's share                  mu      μ, the reversion of productivity
    beta    β̄, the mean discount rate           phi     φ, the decay of productivity's drift
    gamma   γ, risk aversion                    nu      ν, the reversion of the discount rate
    delta   δ, depreciation                     sigma_  σ_β, σ_η and σ_θ, the sizes of the three shocks
    theta   θ̄, mean productivity
    """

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
        """The ratio Y/K in the steady state."""
        return (self.beta + self.delta) / self.alpha

    @property
    def steady_state(self) -> np.ndarray:
        """The steady state of log C and log Y, along the last axis."""
        log_capital = np.log(self.theta / self.output_capital) / (1 - self.alpha)
        log_consumption = log_capital + np.log(self.output_capital - self.delta)
        return np.stack([log_consumption, log_capital + np.log(self.output_capital)], axis=-1)


class StateSpace(NamedTuple):
    """The model in quarterly steps: (sₜ, xₜ − mean) = transition·sₜ₋₁ + noise.

    sₜ is the state at the end of quarter t, and xₜ that quarter's averages of log C and log Y. `transition` is 6 × 4,
    `noise` is the 6 × 6 covariance, and `stationary` the 4 × 4 unconditional covariance of s.
    """

    mean: np.ndarray
    transition: np.ndarray
    noise: np.ndarray
    stationary: np.ndarray


def stable_solution(p: Parameters) -> tuple[float, np.ndarray]:
    """Return the stable root, and the coefficients of c on the state (k, b, z, η) along the stable path.

    The equations for k̇ and ċ have one negative and one positive root, which sum to β̄. Consumption jumps so that the
    positive one has no effect.
    """
    consumption_capital, euler_slope = p.output_capital - p.delta, (p.beta + p.delta) / p.gamma
    stable_root = (p.beta - np.sqrt(p.beta**2 + 4 * consumption_capital * euler_slope * (1 - p.alpha))) / 2
    unstable_root = p.beta - stable_root
    on_productivity = (unstable_root / consumption_capital * p.output_capital - euler_slope) / (unstable_root + p.mu)
    on_capital = unstable_root / consumption_capital
    on_discount_rate = 1 / (p.gamma * (unstable_root + p.nu))
    on_drift = on_productivity / (unstable_root + p.phi)
    return stable_root, np.stack([on_capital, on_discount_rate, on_productivity, on_drift], axis=-1)


def dynamics(p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Return the drift A and the instantaneous covariance Q of dX = AX dt + dW, each 6 × 6.

    X is the state (k, b, z, η), followed by the running averages of c and y over the quarter.
    """
    _, consumption_rule = stable_solution(p)
    drift, diffusion = np.zeros((2, *consumption_rule.shape[:-1], 6, 6))
    # Capital.
    drift[..., 0, :4] = -np.expand_dims(p.output_capital - p.delta, -1) * consumption_rule
    drift[..., 0, 0] += p.beta
    drift[..., 0, 2] += p.output_capital
    # The discount rate, productivity and its drift.
    drift[..., 1, 1] = -p.nu
    drift[..., 2, 2], drift[..., 2, 3] = -p.mu, 1.0
    drift[..., 3, 3] = -p.phi
    # The averages of c and y.
    drift[..., 4, :4] = consumption_rule / QUARTER
    drift[..., 5, 0], drift[..., 5, 2] = p.alpha / QUARTER, 1 / QUARTER
    for state, sigma in enumerate((p.sigma_beta, p.sigma_theta, p.sigma_eta), 1):
        diffusion[..., state, state] = sigma**2
    return drift, diffusion


def state_space(p: Parameters) -> StateSpace:
    """Aggregate the continuous-time model exactly to quarters.

    Van Loan's (1978) formula gives the transition and the noise from one matrix exponential. Over a whole quarter it
    loses all accuracy for a large φ or ν, so it is applied to a short step, which is then doubled.
    """
    drift, diffusion = dynamics(p)
    fastest_rate = np.abs(np.diagonal(drift, axis1=-2, axis2=-1)).max()
    doublings = int(max(np.ceil(np.log2(QUARTER * fastest_rate)), 0))
    block = np.zeros((*drift.shape[:-2], 12, 12))
    block[..., :6, :6], block[..., :6, 6:], block[..., 6:, 6:] = -drift, diffusion, drift.mT
    exponential = expm(block * QUARTER / 2**doublings)
    transition = exponential[..., 6:, 6:].mT
    noise = transition @ exponential[..., :6, 6:]
    for _ in range(doublings):
        transition, noise = transition @ transition, noise + transition @ noise @ transition.mT
    stationary = _stationary_covariance(drift[..., :4, :4], diffusion[..., :4, :4])
    # The averages start each quarter at zero, so their columns of the transition are dropped.
    return StateSpace(
        p.steady_state,
        np.ascontiguousarray(transition[..., :4]),
        (noise + noise.mT) / 2,
        (stationary + stationary.mT) / 2,
    )


def _stationary_covariance(drift: np.ndarray, diffusion: np.ndarray) -> np.ndarray:
    """Solve AV + VA′ + Q = 0 for V, as a linear system in its sixteen elements."""
    shape = drift.shape[:-2]
    left = np.einsum("...ik,jl->...ijkl", drift, np.eye(4))
    system = (left + left.swapaxes(-4, -3).swapaxes(-2, -1)).reshape(*shape, 16, 16)
    return np.linalg.solve(system, -diffusion.reshape(*shape, 16, 1)).reshape(*shape, 4, 4)


def autocovariances(model: StateSpace, count: int) -> np.ndarray:
    """Return E[xₜ₊ⱼxₜ′] of the observed deviations for j from 0 to `count` − 1, with shape (count, 2, 2)."""
    joint = model.transition @ model.stationary @ model.transition.T + model.noise
    covariances, state_with_observed = [joint[4:, 4:]], joint[:4, 4:]
    for _ in range(count - 1):
        one_quarter_on = model.transition @ state_with_observed
        covariances.append(one_quarter_on[4:])
        state_with_observed = one_quarter_on[:4]
    return np.array(covariances)
