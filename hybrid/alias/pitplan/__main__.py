"""`python -m pitplan` is the `pitplan` command."""

import sys

from _pitplan import main

if __name__ == "__main__":
    sys.exit(main())
