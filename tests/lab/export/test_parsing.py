import tomllib

import pytest

from engine.lab.export import read_document, read_qosst
from engine.lab.export.parsing import parse
from engine.model.errors import InputError
from engine.model.notices import Notice

TOO_DEEP = ("nested-too-deep", {"limit": 16})
#: Each text, and the limit that it breaks. Without one, the parser itself rejects it quickly.
COSTLY = {
    "dotted key": ("a" + ".a" * 20_000 + " = 1", TOO_DEEP),
    "quoted dotted key": ('"a"' + ' . "#"' * 20_000 + " = 1", TOO_DEEP),
    "dotted table": ("[a" + ".'a'" * 20_000 + "]", TOO_DEEP),
    "key after a string": ('b = """x""""\n' + "a." * 20_000 + "a = 1", TOO_DEEP),
    "deep arrays": ("a = " + "[" * 20_000, TOO_DEEP),
    "deep tables": ("a = " + "{a = " * 20_000, TOO_DEEP),
    "many items": ("a = [" + "1," * 400_000 + "]", ("too-many-items", {"limit": 100_000})),
    "open strings": ('a = "' + '\\"' * 200_000, None),
    "long number": ("a = " + "9" * 200_000, None),
}


def broken_limit(error, syntax):
    assert (error.notice.code, error.notice.values["syntax"]) == ("file-damaged", syntax)
    cause = error.notice.values["cause"]
    return (cause.code, cause.values) if isinstance(cause, Notice) else None


@pytest.mark.parametrize("read", [read_document, read_qosst])
@pytest.mark.parametrize("case", COSTLY)
def test_a_small_file_cannot_cost_much(tmp_path, read, case):
    text, limit = COSTLY[case]
    (tmp_path / "file.toml").write_text(text, encoding="ascii")
    with pytest.raises(InputError) as failure:
        read(tmp_path / "file.toml")
    assert broken_limit(failure.value, "TOML") == limit


def test_the_export_within_a_key_map_has_the_same_limits(tmp_path):
    (tmp_path / "map.py").write_text("# BEGIN QKDGUI EXPORT\n# " + "[" * 10**5, encoding="ascii")
    with pytest.raises(InputError) as failure:
        read_document(tmp_path / "map.py")
    assert broken_limit(failure.value, "JSON") == TOO_DEEP


def test_a_configuration_has_a_lower_limit_on_bytes(tmp_path):
    (tmp_path / "config.toml").write_bytes(b"#" * 1_000_001)
    with pytest.raises(InputError) as failure:
        read_qosst(tmp_path / "config.toml")
    notice = failure.value.notice
    assert (notice.code, notice.values) == ("file-unreadable", {"limit_mb": 1})


def test_dots_and_brackets_in_strings_comments_and_numbers_do_not_count():
    signs = ".[{" * 40
    text = f"""# it's {signs}
a = "\\"{signs}"
b = '{signs}\\'
c = '''\n{signs}''\n'''
d = \"\"\"\\\n{signs}\"\"\"
e = [{", ".join(["1.5"] * 40)}]
"""
    assert parse("file", text, "TOML") == tomllib.loads(text)
