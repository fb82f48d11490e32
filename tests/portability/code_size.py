#!/usr/bin/env python3
"""Links the freestanding objects for each kind of user, with no libc, and prints the sizes.

Usage: code_size.py COMPILER IMAGE OBJECT...
A user calls every public function of their part. The linker keeps what those need.
"""
import re
import subprocess
import sys
from pathlib import Path

PLAIN_PE = "|".join(re.findall(r"PWIRE_API .*?(\w+)\(", Path("include/pwire/pe.h").read_text()))
# Who, a pattern for the "file:function" of what they call, and the KiB that it must stay within.
USERS = [
    ("Analyser (wire/)", r"lib/wire/", None),
    ("Own LDP and BGP (signal/)", r"lib/signal/", None),
    ("Software fast path (dataplane/)", r"lib/dataplane/", None),
    ("Provider edge (pe.h)", f":({PLAIN_PE})$", 96),
    ("With all its optional parts (pe/)", r"lib/pe/", None),
    ("Ethernet data plane alone", r":pwire_(encap|decap|label_table)_", 16),
    ("Everything", r"lib/", None),
]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def public_functions(path: str) -> list[str]:
    return re.findall(r" FUNC +GLOBAL +DEFAULT +\d+ (pwire_\w+)", output("readelf", "-sW", path))


def linked_size(compiler: list[str], image: str, objects: list[str], roots: list[str]) -> int:
    output(*compiler, "-nostdlib", "-Wl,--gc-sections", f"-Wl,--entry={roots[0]}",
           *(f"-Wl,--require-defined={root}" for root in roots), *objects, "-lgcc", "-o", image)
    return int(output("size", image).splitlines()[1].split()[0])


def main() -> None:
    compiler, image, objects = sys.argv[1].split(), sys.argv[2], sys.argv[3:]
    functions = [(path, name) for path in objects for name in public_functions(path)]
    print(f"Code and constants, {sys.argv[1]} -Os")
    absent, over = [], []
    for user, pattern, aim in USERS:
        roots = [name for path, name in functions if re.search(pattern, f"{path}:{name}")]
        if not roots:
            absent.append(user)
            continue
        kib = linked_size(compiler, image, objects, roots) / 1024
        verdict = f"  {'within' if kib <= aim else 'OVER'} its aim of {aim}" if aim else ""
        print(f"  {user:<34}{kib:6.1f} KiB{verdict}")
        over += [user] * bool(aim and kib > aim)
    if over:
        sys.exit(f"too large: {', '.join(over)}")
    if absent:
        sys.exit(f"no public function found for: {', '.join(absent)}")


if __name__ == "__main__":
    main()
