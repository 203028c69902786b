"""What tools/accuracy.py and tools/stress.py measure with. Times are in seconds."""
