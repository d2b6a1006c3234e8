"""`python -m oscmap` is oscmap-plot."""

import sys

from .cli import main

sys.exit(main())
