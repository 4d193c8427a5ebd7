"""Built-in data: models, studies, published values and schemas."""

from pathlib import Path

FOLDER = Path(__file__).parent


def built_in(kind: str) -> dict[str, Path]:
    """The files of one kind, such as 'models' or 'studies', by name."""
    return {path.stem: path for path in sorted((FOLDER / kind).glob("*.yaml"))}
