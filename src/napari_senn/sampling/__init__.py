"""From a model to a volume."""

from .reconstruction import reconstruct

__all__ = ["reconstruct"]
