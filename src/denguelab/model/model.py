"""A model: immutable data from which everything else is derived."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from denguelab.model.changes import changed
from denguelab.model.structure import Structure


@dataclass(frozen=True, eq=False, repr=False)
class Model(Structure):
    """A structure whose settings can be changed, with each change checked. A scenario is a model too."""

    def set(self, changes: Mapping[str, Any] | None = None, /, **named: Any) -> "Model":
        """A new model with other parameters, controls or initial values; whatever names them follows.

        A value is a number or an expression. A parameter or control also takes a window, such as
        `{"value": 0.6, "from": 0, "until": 84}`, or a list of windows.
        """
        return changed(self, {**(changes or {}), **named})
