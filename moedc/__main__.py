"""``python -m moedc``."""

import sys

from moedc.cli import main

if __name__ == "__main__":
    sys.exit(main())
