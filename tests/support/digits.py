import pytest


def shown(text):
    """Equal to a printed number, to the digits that it shows."""
    return pytest.approx(float(text), rel=0, abs=0.50001 * 10 ** -len(text.partition(".")[2]))
