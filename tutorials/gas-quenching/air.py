"""Dry air as an ideal gas. A state is (rho, rho v1, rho v2, rho E): numbers, arrays or UFL."""

from typing import Any

GAMMA = 1.4
R = 287.058


def state(rho: Any, v1: Any, v2: Any, p: Any) -> list[Any]:
    """Return the state with this density, velocity and pressure."""
    return [rho, rho * v1, rho * v2, p / (GAMMA - 1) + rho * (v1**2 + v2**2) / 2]


def pressure(u: Any) -> Any:
    return (GAMMA - 1) * (u[3] - (u[1] ** 2 + u[2] ** 2) / (2 * u[0]))


def temperature(u: Any) -> Any:
    return pressure(u) / (u[0] * R)


def conductivity(t: Any) -> Any:
    """Return kappa(T) in W/(m K), by Sutherland's law."""
    return 0.0241 * (t / 273) ** 1.5 * (273 + 194) / (t + 194)


def free_stream(mach: float = 0.8, rho: float = 1.225, t: float = 273.15) -> list[float]:
    """Return the state of a uniform flow along x1."""
    return state(rho, mach * (GAMMA * R * t) ** 0.5, 0.0, rho * R * t)
