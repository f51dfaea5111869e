"""From load histories to cycles, a lifetime spectrum, a limit state and an extreme load."""
