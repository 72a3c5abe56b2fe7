"""`python -m hybrid` is the `pitplan` command."""

import sys

from hybrid.cli import main

if __name__ == "__main__":
    sys.exit(main())
