"""`python -m hpcwall`."""

import sys

from hpcwall.cli.main import main

sys.exit(main())
