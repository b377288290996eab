"""The 90% range on a property that is predicted from sections."""

from .datatype import Growth, Prediction, Range
from .predicting import predict_property, prediction_of

__all__ = ["Growth", "Prediction", "Range", "predict_property", "prediction_of"]
