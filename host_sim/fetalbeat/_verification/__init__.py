"""Holding a build of the core to the model, and counting what it costs."""
