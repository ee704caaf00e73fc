"""Finds the peer, and parts from it. What travels between them is the runtime's business."""

from awr_coupling.connection.connection import Connection

__all__ = ["Connection"]
