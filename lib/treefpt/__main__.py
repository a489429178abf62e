import sys

from treefpt.cli import main

sys.exit(main())
