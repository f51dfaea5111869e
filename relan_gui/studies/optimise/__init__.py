"""The cheapest design that meets a target."""
