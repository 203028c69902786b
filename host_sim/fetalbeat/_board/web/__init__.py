"""The live view: a page on this computer that shows a run as it goes."""
