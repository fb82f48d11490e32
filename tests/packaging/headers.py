"""Reads declarations out of a folder of public headers, which are all written in one style."""
import re
from pathlib import Path

SIZED = re.compile(r"^typedef struct (\w+) \{\s*size_t size;(.*?)\} \1;", re.MULTILINE | re.DOTALL)
MEMBER = re.compile(r"\(\*(\w+)\)\(|(\w+)(?:\[[^]]*\])*$")


def declarations(folder: Path) -> str:
    text = "".join(header.read_text() for header in sorted(folder.glob("pwire/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def functions(folder: Path) -> set[str]:
    return set(re.findall(r"^PWIRE_API\s[^;(]*?(\w+)\(", declarations(folder), re.MULTILINE))


def member_name(declaration: str) -> str:
    match = MEMBER.search(declaration)
    if not match:
        raise ValueError(f"cannot read the member '{declaration.strip()}'")
    return match[1] or match[2]


def sized_structures(folder: Path) -> dict[str, list[str]]:
    """Each structure that begins with `size`, and its other members."""
    text = declarations(folder)
    found = {name: [member_name(member) for member in body.split(";")[:-1]]
             for name, body in SIZED.findall(text)}
    if len(found) != len(re.findall(r"\{\s*size_t size;", text)):
        raise ValueError(f"cannot read every structure in {folder}")
    return found
