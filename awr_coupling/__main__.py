"""`python -m awr_coupling` is the `awr` command."""

import sys

from awr_coupling.cli.main import main

sys.exit(main())
