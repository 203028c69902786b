"""Seeded abdominal recordings with known beats."""

from .recording import Synthetic, generate

__all__ = ["Synthetic", "generate"]
