"""All that tells the schemes apart: what a read may see, and which relaxation goes with that."""

import numpy as np

from awr_coupling._native import Rule
from awr_coupling.acceleration.tracks import Sight
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Auto, Constant, Data, Exchange, Scheme, SchemeKind, Variable

_JACOBI, _SENDER_AHEAD, _RECEIVER_AHEAD = range(3)


def rule_for(scheme: Scheme, receiver: str) -> Rule:
    """Return what a participant's reads may see of its peers' current iteration."""
    if scheme.kind is SchemeKind.ASYNCHRONOUS:
        return Rule.AHEAD if isinstance(scheme.acceleration, Variable | Auto) else Rule.ARRIVED
    if scheme.serial and receiver == scheme.leader:
        return Rule.AWAIT_POINT if scheme.pipelined else Rule.AWAIT_WINDOW
    return Rule.PREVIOUS


def sight_of(scheme: Scheme, receiver: str) -> Sight:
    rule = rule_for(scheme, receiver)
    if rule in (Rule.ARRIVED, Rule.AHEAD):
        return Sight.EITHER
    return Sight.ITERATE if rule is Rule.PREVIOUS else Sight.OUTPUT


def interpolates_locally(scheme: Scheme, data: Data) -> bool:
    return data.local or scheme.kind is SchemeKind.ASYNCHRONOUS


def blocks_pipelining(scheme: Scheme, exchange: Exchange, data: Data) -> bool:
    """Return whether a read has to wait for a whole window, since a B-spline depends on all."""
    spline = data.degree >= 2 and not interpolates_locally(scheme, data)
    return spline and rule_for(scheme, exchange.receiver) is Rule.AWAIT_POINT


def reads_raw(scheme: Scheme, exchange: Exchange, given: Floats | None) -> bool:
    """Return whether a receiver with these factors reads just what its sender wrote."""
    is_output = sight_of(scheme, exchange.receiver) is Sight.OUTPUT
    return is_output and bool((relaxation(scheme, exchange, given) == 1).all())


def relaxation(scheme: Scheme, exchange: Exchange, given: Floats | None) -> Floats:
    """Return an inbox's factors, a row for each shape: those `given` by a solver, or the XML's.

    A scheme with one shape has that shape's in every row.
    """
    factors, acceleration = np.ones((3, 1)), scheme.acceleration
    if given is not None:
        factors = given
    elif isinstance(acceleration, Variable):
        factors[:, 0] = acceleration.factors.get(exchange.name, 1.0)
    elif isinstance(acceleration, Auto) and scheme.kind is SchemeKind.ASYNCHRONOUS:
        factors[:] = 0  # Reads see the iterate, until the accelerator admits arrivals.
    elif isinstance(acceleration, Constant) and scheme.accelerates(exchange):
        factors *= acceleration.factor
    if scheme.kind is SchemeKind.ASYNCHRONOUS:
        return factors
    shape = _JACOBI
    if scheme.serial:
        shape = _SENDER_AHEAD if exchange.sender == scheme.first else _RECEIVER_AHEAD
    return factors[[shape] * 3]
