"""Plain names for files that cannot spell `S[north]`."""

import re
import unicodedata
from collections.abc import Iterable

from denguelab.model.parser import NAME


def _ascii(letter: str) -> str:
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        word = greek[2].replace("LAMDA", "LAMBDA")
        return word.lower() if greek[1] == "SMALL" else word.title()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()


class Spelling:
    """Gives out names of letters, digits and _, each once, and in ASCII if `narrow`."""

    def __init__(self, reserved: Iterable[str], narrow: bool = False) -> None:
        self._taken = set(reserved)
        self._narrow = narrow

    def fresh(self, wanted: str) -> str:
        text = "".join(map(_ascii, wanted)) if self._narrow and not wanted.isascii() else wanted
        stem = re.sub(r"[\W⁰¹²³⁴⁵⁶⁷⁸⁹]+", "_", text.rstrip("])"))
        name = stem = stem if NAME.fullmatch(stem) else f"x{stem}"
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name

    def of_all(self, names: Iterable[str]) -> dict[str, str]:
        """A spelling for each name. Those that are plain already choose first, and so stay as they are."""
        order = sorted(dict.fromkeys(names), key=lambda name: not (NAME.fullmatch(name) and name.isascii()))
        return {name: self.fresh(name) for name in order}
