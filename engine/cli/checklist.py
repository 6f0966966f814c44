"""`qkdplan checklist`: what a system must do for a block's key to be secure."""

import textwrap
from itertools import groupby

from engine.cli.common import JsonFlag, print_json
from engine.model.requirements import REQUIREMENTS

_ONLY_WITH = {
    None: "",
    "dither": "Only with --adc-sigma: ",
    "each-block": "Only with --calibration each-block: ",
}


def _paragraph(text: str, first: str = "") -> str:
    indent = " " * 6
    return textwrap.fill(text, 100, initial_indent=first or indent, subsequent_indent=indent)


def command(as_json: JsonFlag = False) -> None:
    """The requirements on your system, under which a block's key holds against general attacks."""
    if as_json:
        print_json([each.summary() | {"only_with": each.only_with} for each in REQUIREMENTS])
        return
    print("A block's key is secure against general attacks if your system meets all of these.")
    for part, requirements in groupby(REQUIREMENTS, key=lambda each: each.part):
        print(f"\n{part}")
        for each in requirements:
            print(_paragraph(_ONLY_WITH[each.only_with] + each.text, first="  [ ] "))
            checked = f"Checked: {each.checked}" if each.checked else "The program cannot check it."
            print(_paragraph(checked))
