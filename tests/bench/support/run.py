"""Runs benchmarks one after another, prints a table, and writes the rows to a file.

Usage: run.py OUTPUT BENCHMARK...
"""
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

NO_PEER = "-"
LINE = "{:<24} {:>12} {:>12} {:<8} {:>9}  {}"


class Row(NamedTuple):
    name: str
    ours: str
    peer: str
    unit: str
    peer_name: str

    def ratio(self) -> str:
        if self.peer == NO_PEER or float(self.ours) == float(self.peer) == 0:
            return NO_PEER
        return f"{float(self.ours) / float(self.peer):.3f}"


def rows_of(benchmark: str) -> list[Row]:
    command = [sys.executable, "-B", benchmark] if benchmark.endswith(".py") else [benchmark]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    lines = [line.split("\t") for line in output.splitlines()]
    if not lines or any(len(fields) != len(Row._fields) for fields in lines):
        raise ValueError(f"expected rows of five columns, but got {output!r}")
    return [Row(*fields) for fields in lines]


def main(output: str, *benchmarks: str) -> int:
    if not benchmarks:
        sys.exit("no benchmark has that name")
    rows: list[Row] = []
    failed = False
    print(LINE.format("name", "ours", "peer", "unit", "ours/peer", "peer's name"), flush=True)
    for benchmark in benchmarks:
        try:
            for row in rows_of(benchmark):
                print(LINE.format(*row[:4], row.ratio(), row.peer_name), flush=True)
                rows.append(row)
        except (subprocess.CalledProcessError, ValueError, ZeroDivisionError) as error:
            print(f"{benchmark} failed: {error}", file=sys.stderr)
            failed = True
    Path(output).write_text("".join("\t".join(row) + "\n" for row in rows))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
