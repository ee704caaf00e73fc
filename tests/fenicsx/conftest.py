"""The DOLFINx tests share their adapter contract and their heat runs with the FEniCS tests.

The folder is not called dolfinx, which would import as that package where it is missing.
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "fenics"))
