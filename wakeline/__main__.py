"""`python -m wakeline` is the `wakeline` command."""

import sys

from wakeline.app.cli import main

if __name__ == "__main__":
    sys.exit(main())
