"""Writes a user's policy files that depend on every name in an install's shipped policies."""

import re
import shutil
from pathlib import Path

STATEMENT = re.compile(r"^(?=\S)", re.MULTILINE)
DEFINITION = re.compile(r"(?:replace )?(rule|tag|pattern) ([\w-]+)(?:\((.*?)\))?")

# The text that is in force for each kind of statement and name.
Definitions = dict[tuple[str, str], str]


def shipped_files(folder: Path) -> dict[str, Path]:
    """By the name that `extends` takes."""
    return {str(path.relative_to(folder)).removesuffix(".policy").replace("/", ":"): path
            for path in sorted(folder.rglob("*")) if path.is_file()}


def definitions(name: str, files: dict[str, Path]) -> Definitions:
    found: Definitions = {}
    for statement in STATEMENT.split(re.sub(r" *#.*", "", files[name].read_text())):
        if base := re.match(r'extends "(.*)"', statement):
            found |= definitions(base[1], files)
        elif statement.startswith("remove "):
            del found["rule", statement.split()[1]]
        elif match := DEFINITION.match(statement):
            found[match[1], match[2]] = statement.strip().removeprefix("replace ")
    return found


def with_every_field(definition: str) -> str:
    match = DEFINITION.match(definition)
    assert match
    return match[2] + (f"({', '.join('_' for _ in match[3].split(','))})" if match[3] else "")


def removing(defined: Definitions) -> list[str]:
    terms = [with_every_field(text) for (kind, _), text in defined.items() if kind != "rule"]
    return [*(f"remove {name}" for kind, name in defined if kind == "rule"),
            f"rule every-tag-and-pattern on load when mem is {' | '.join(terms)} allow"]


def replacing(defined: Definitions) -> list[str]:
    return [f"replace {text}" for (kind, _), text in defined.items() if kind != "tag"]


def record_policies(shipped: Path, folder: Path) -> None:
    """In `removes` each policy loses every rule. In `replaces` each is restated as it is."""
    files = shipped_files(shipped)
    for part in "copy", "removes", "replaces":
        (folder / part).mkdir(parents=True)
    for copied in "ltc.policy", "provenance.policy", "common.inc":
        shutil.copy(shipped / copied, folder / "copy")
    # So that the copy of provenance builds on the copy of ltc.
    copy = folder / "copy/provenance.policy"
    copy.write_text(copy.read_text().replace('extends "ltc"', 'extends "ltc.policy"'))

    for name, path in files.items():
        # An .inc file has no shipped name, so it is reached through a link to the install.
        base = name if path.suffix == ".policy" else f"../../shipped/{name}"
        defined = definitions(name, files)
        parts = {"removes": removing(defined)}
        if ":" not in name and path.suffix == ".policy":
            parts["replaces"] = replacing(defined)
        for part, statements in parts.items():
            (folder / part / f"{name.replace(':', '-')}.policy").write_text(
                "\n".join(["format 1", f'extends "{base}"', *statements, ""]))
