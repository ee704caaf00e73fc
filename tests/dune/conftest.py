"""The DUNE tests share their adapter contract and their heat runs with the FEniCS tests."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "fenics"))
