"""From samples to beats: the methods, and the engines that run them."""
