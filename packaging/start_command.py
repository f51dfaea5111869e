"""What the frozen `relan` runs."""

import sys

from relan_gui.cli.main import main

sys.exit(main())
