"""`python -m lnat` is the `lnat` command."""

import sys

from lnat.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
