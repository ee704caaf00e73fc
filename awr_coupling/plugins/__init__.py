"""Plugin subsolvers: solvers that give up their time loop to one driver."""

from awr_coupling.plugins.driver import Read, Subsolver, drive, solve

__all__ = ["Read", "Subsolver", "drive", "solve"]
