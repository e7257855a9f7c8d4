"""`python -m gasopt`."""

import sys

from gasopt.cli.main import main

sys.exit(main())
