"""From sections to a trained model, and the model file."""

from .datatype import Model
from .file import load_model, save_model
from .settings import LevelSettings
from .training import train

__all__ = ["LevelSettings", "Model", "load_model", "save_model", "train"]
