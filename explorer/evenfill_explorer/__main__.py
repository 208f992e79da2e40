"""`python -m evenfill_explorer` is the `evenfill` command."""

import sys

from evenfill_explorer.cli import main

sys.exit(main())
