"""The twin of csrc/resampler/."""
