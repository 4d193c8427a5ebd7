"""Results as strict JSON."""

import datetime
import json
import math
from collections.abc import Mapping
from typing import Any


def plain_data(value: Any) -> Any:
    """Dicts, lists, text and numbers alone. A number that does not exist is None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, datetime.date) else value


def json_text(value: Any) -> str:
    return json.dumps(plain_data(value), indent=2, allow_nan=False)
