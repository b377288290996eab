"""Reading and writing files. Pixels come as the file holds them, and nothing is cropped."""

from .writer import write

__all__ = ["write"]
