"""Many samples from one model, measured and compared in one report."""

from .running import run_study

__all__ = ["run_study"]
