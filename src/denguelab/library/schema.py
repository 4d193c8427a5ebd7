"""JSON Schemas of model and study files, for editors."""

import json

from denguelab.library import FOLDER


def schema_text(kind: str) -> str:
    """The schema of a 'model' or a 'study'. That of a study takes in the keys of each part."""
    schema = json.loads((FOLDER / "schemas" / f"{kind}.json").read_bytes())
    for path in sorted((FOLDER / "schemas" / "parts").glob("*.json")) if kind == "study" else ():
        schema["properties"] |= json.loads(path.read_bytes())["properties"]
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"
