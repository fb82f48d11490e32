#!/usr/bin/env python3
"""Checks where the functions and members that 1.0 lacked have been put.

Usage: additions.py LIBRARY HEADERS_OF_1_0 COMPILER..., at the top of the tree.

Padding differs from target to target, so each compiler is given both sets of headers, the older
under other names, and assertions that compare them. Nothing is run.
"""
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import headers

TODAY = Path("include")
TABLE = Path("lib/base/release.h")


def version_faults(library: str, old: Path) -> Iterator[str]:
    """The version makes an older library refuse, as it loads, a program that needs a newer one."""
    listing = subprocess.run(["nm", "-D", "--defined-only", library], check=True,
                             stdout=subprocess.PIPE, text=True).stdout
    versions = dict(re.findall(r" (\w+)@@(\S+)", listing))
    for name in sorted(headers.functions(TODAY) - headers.functions(old)):
        if versions.get(name) != "PWIRE_1.1":
            yield f"{name} is new: list it in the PWIRE_1.1 node of lib/libpwire.map"


def assertions(old: Path) -> Iterator[tuple[str, str]]:
    today = headers.sized_structures(TODAY)
    rows = re.findall(r"^#define PWIRE_ENDS_(\w+)", TABLE.read_text(), re.MULTILINE)
    for name, former in headers.sized_structures(old).items():
        for member in today[name]:
            offset = f"offsetof({name}, {member})"
            if member in former:
                yield f"{offset} == offsetof(old_{name}, {member})", f"{name}.{member} has moved"
            else:
                yield f"{offset} >= sizeof(old_{name})", f"{name}.{member} is in the padding of 1.0"
        if name in rows:
            yield (f"PWIRE_SIZE_IN(PWIRE_HEADERS_1_0, {name}) == sizeof(old_{name})",
                   f"{TABLE} is wrong about the {name} of 1.0")


def layout_faults(old: Path, compilers: list[str]) -> Iterator[str]:
    source = f'#include <old_pwire/old_pwire.h>\n#include <pwire/pwire.h>\n#include "{TABLE}"\n'
    source += "".join(f'_Static_assert({test}, "{fault}");\n' for test, fault in assertions(old))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "old_pwire").mkdir()
        for header in old.glob("pwire/*.h"):
            name = header.name.replace("pwire", "old_pwire")
            Path(folder, "old_pwire", name).write_text(
                header.read_text().replace("pwire", "old_pwire").replace("PWIRE", "OLD_PWIRE"))
        for compiler in compilers:
            result = subprocess.run(
                [compiler, "-std=c11", "-ffreestanding", "-fsyntax-only", f"-I{TODAY}",
                 f"-I{folder}", "-xc", "-"], input=source, stderr=subprocess.PIPE, text=True)
            if result.returncode:
                yield f"{compiler}:\n{result.stderr}"


def main() -> None:
    library, old, *compilers = sys.argv[1:]
    faults = [*version_faults(library, Path(old)), *layout_faults(Path(old), compilers)]
    if faults:
        sys.exit("\n".join(faults))
    print(f"what 1.0 lacked is in its place, for {', '.join(compilers)}")


if __name__ == "__main__":
    main()
