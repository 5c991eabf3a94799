import sys

from piolux_host.cli import main

sys.exit(main())
