"""What the frozen `relan-gui` and its workers run."""

import os
import sys

from relan_gui.ui.main import main

# A windowed program on Windows has no standard streams, and a plugin that writes to one would fail.
for name in ("stdout", "stderr"):
    if getattr(sys, name) is None:
        setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115

sys.exit(main())
