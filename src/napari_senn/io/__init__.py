"""Reading and writing images and tables."""

from .ome import write
from .reader import read, read_together

__all__ = ["read", "read_together", "write"]
