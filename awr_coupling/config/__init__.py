"""XML to frozen dataclasses, with all validation. Imports nothing of the runtime."""

from awr_coupling.config.reader import load

__all__ = ["load"]
