"""All that tells the schemes apart: what a read may see, and which relaxation goes with that."""

import numpy as np

from awr_coupling._native import Rule
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Exchange, Scheme, SchemeKind

_JACOBI, _SENDER_AHEAD, _RECEIVER_AHEAD = range(3)


def rule_for(scheme: Scheme, receiver: str) -> Rule:
    """Return what a participant's reads may see of its peer's current iteration."""
    if scheme.kind is SchemeKind.ASYNCHRONOUS:
        return Rule.AHEAD if scheme.variable_relaxation else Rule.ARRIVED
    if scheme.kind is SchemeKind.SERIAL and receiver == scheme.second:
        return Rule.AWAIT_POINT if scheme.pipelined else Rule.AWAIT_WINDOW
    return Rule.PREVIOUS


def configured_relaxation(scheme: Scheme, exchange: Exchange, vertices: int) -> Floats:
    """Return the XML's factors, with a row for each shape and a column for each vertex."""
    theta = scheme.constant_relaxation
    # Like preCICE, Gauss-Seidel relaxes only what the second participant sends.
    constant = (theta, 1.0 if scheme.kind is SchemeKind.SERIAL else theta, theta)
    by_shape = scheme.variable_relaxation.get(exchange.name, constant)
    return np.outer(by_shape, np.ones(vertices))


def realized_relaxation(scheme: Scheme, exchange: Exchange, factors: Floats) -> Floats:
    """Return the factors for the inbox. A scheme with one shape has that shape's in every row."""
    if scheme.kind is SchemeKind.ASYNCHRONOUS:
        return factors
    shape = _JACOBI
    if scheme.kind is SchemeKind.SERIAL:
        shape = _SENDER_AHEAD if exchange.sender == scheme.first else _RECEIVER_AHEAD
    return factors[[shape] * 3]
