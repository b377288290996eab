"""Which pixels of an image are the specimen, and reading a file without the others."""

from .reading import read, read_together

__all__ = ["read", "read_together"]
