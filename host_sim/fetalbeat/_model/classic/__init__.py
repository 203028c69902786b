"""The classic method."""
