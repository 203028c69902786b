"""Recordings and labels from files."""

from .folders import UNRELIABLE, find_records, is_reliable, record_name
from .labels import find_labels, read_labels
from .recording import Recording, open_record, read

__all__ = [
    "UNRELIABLE",
    "Recording",
    "find_labels",
    "find_records",
    "is_reliable",
    "open_record",
    "read",
    "read_labels",
    "record_name",
]
