#!/usr/bin/env python3
"""Writes the headers of a later release, in which each structure with a `size` is longer.

Usage: grow.py FOLDER, at the top of the tree. Put FOLDER first on the include path of lib/.

With IGNORE_HOST_HEADERS in its environment, a library built so hands over its own sizes. That is
the fault which the programs of 1.0 are run to find, and it shows that they can.
"""
import re
import sys
from pathlib import Path

import headers


def grown_header(text: str) -> str:
    return headers.SIZED.sub(
        r"typedef struct \1 {\n    size_t size;\2    uint64_t grown[4];\n} \1;", text)


def grown_table(text: str) -> str:
    text, rows = re.subn(r"^(#define PWIRE_ENDS_\w+ .*, )\w+$", r"\1grown", text,
                         flags=re.MULTILINE)
    text, tests = re.subn(r"\(holder\)->size >", r'getenv("IGNORE_HOST_HEADERS") || \g<0>', text)
    if rows != text.count("#define PWIRE_ENDS_") or tests != 1:
        sys.exit("lib/base/release.h is not in the form that grow.py knows")
    return "#include <stdlib.h>\n" + text


def write(path: Path, text: str) -> None:
    """Leaves a file that is right alone, so that make rebuilds nothing for it."""
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def main() -> None:
    folder = Path(sys.argv[1])
    for header in Path("include/pwire").glob("*.h"):
        write(folder / "pwire" / header.name, grown_header(header.read_text()))
    write(folder / "base/release.h", grown_table(Path("lib/base/release.h").read_text()))
    for name, members in headers.sized_structures(folder).items():
        if members[-1] != "grown":
            sys.exit(f"{name} has not grown")


if __name__ == "__main__":
    main()
