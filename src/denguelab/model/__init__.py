"""The model language: files, expressions and immutable models."""

from denguelab.model.model import Model
from denguelab.model.parts import Event, Flow, Input, Quantity, Window

__all__ = ["Event", "Flow", "Input", "Model", "Quantity", "Window"]
