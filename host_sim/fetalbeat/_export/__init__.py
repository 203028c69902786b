"""The files that `detect` saves."""
