"""The host's end of the link to a board. docs/link.md is the wire format."""
