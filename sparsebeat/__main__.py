"""`python -m sparsebeat`."""

import sys

from sparsebeat.cli import main

sys.exit(main())
