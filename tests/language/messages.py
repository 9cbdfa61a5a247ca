"""Every sentence that the product can say, gathered from its source."""

import ast
import re
import tomllib

from tests.places import ROOT


def messages():
    """The English templates that hold words, each with the files that use it."""
    found = {}
    for path in sorted((ROOT / "engine" / "calsheet").rglob("*")):
        reader = {".py": _in_code, ".toml": _in_example}.get(path.suffix)
        for template in reader(path.read_text(encoding="utf-8")) if reader else ():
            if re.search("[A-Za-z]", re.sub(r"\$[^$]*\$|\{[^}]*\}", "", template)):
                found.setdefault(template, []).append(path.relative_to(ROOT).as_posix())
    return found


def _in_code(source):
    calls = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Text"
    ]
    return [
        call.args[0].value
        for call in sorted(calls, key=lambda call: call.lineno)
        if isinstance(call.args[0], ast.Constant)
    ]


def _in_example(source):
    example = tomllib.loads(source)
    return [
        part[key] for part in (example, *example["printed"]) for key in ("title", "reason") if key in part
    ]
