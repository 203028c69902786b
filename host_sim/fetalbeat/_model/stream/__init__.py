"""The public calls, events and rates."""
