"""The one place where a template becomes a sentence, and so where a translation would be looked up."""


def say(template: str, /, **arguments: object) -> str:
    """Fill in a template. It is a whole sentence or label, and any text from a user is an argument."""
    return template.format(**arguments)
