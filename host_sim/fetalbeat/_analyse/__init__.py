"""What is worked out on the host from the beats: scores, rates, variability and QT."""
