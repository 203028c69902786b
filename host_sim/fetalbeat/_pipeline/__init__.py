"""Read, detect, analyse, export: the one way through, which the commands also take."""
