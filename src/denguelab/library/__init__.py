"""Built-in data: models, studies, places, published values and schemas."""

from pathlib import Path

FOLDER = Path(__file__).parent


def built_in(kind: str, ending: str = "yaml") -> dict[str, Path]:
    """The files of one kind, such as 'models' or 'studies', by name."""
    return {path.stem: path for path in sorted((FOLDER / kind).glob(f"*.{ending}"))}
