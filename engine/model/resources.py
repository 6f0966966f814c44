"""Finds the files that ship with the programs: icon, help, examples, schemas and templates."""

from pathlib import Path

_ENGINE = Path(__file__).parents[1]


def resource_path(*parts: str) -> Path:
    """The path of a shipped file.

    A checkout has the folder `resources` beside `engine`. A wheel and a bundle have it inside, so
    that it shares its name with nothing else that is installed.
    """
    packaged = _ENGINE / "resources"
    return (packaged if packaged.is_dir() else _ENGINE.parent / "resources").joinpath(*parts)
