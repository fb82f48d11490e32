"""Runs the tests of every test_*.py in this folder, side by side, since most of them just wait.

Each test has a process to itself. The tests of a class with a setUpClass share one, and run in
the order of their names.
"""

import argparse
import multiprocessing
import signal
import sys
import time
import unittest
from collections import Counter
from pathlib import Path
from typing import Iterator, NamedTuple

JOB_LIMIT_S = 240


class Outcome(NamedTuple):
    verdict: str
    test: str
    detail: str = ""


class Result(unittest.TestResult):
    """Notes the tests that pass as well."""

    def __init__(self) -> None:
        super().__init__()
        self.passed: list[unittest.TestCase] = []

    def addSuccess(self, test: unittest.TestCase) -> None:
        self.passed.append(test)

    def outcomes(self) -> list[Outcome]:
        return (
            [Outcome("passed", test.id()) for test in self.passed]
            + [Outcome("skipped", test.id(), why) for test, why in self.skipped]
            + [Outcome("failed", test.id(), why) for test, why in self.failures + self.errors]
        )


def flatten(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for item in suite:
        yield from flatten(item) if isinstance(item, unittest.TestSuite) else [item]


def find_jobs(words: list[str]) -> list[list[unittest.TestCase]]:
    """Groups the selected tests by process. Classes that say `slow = True` start first."""
    jobs: dict[object, list[unittest.TestCase]] = {}
    for test in flatten(unittest.TestLoader().discover(str(Path(__file__).parent))):
        if not words or any(word in test.id() for word in words):
            shared = type(test).setUpClass.__func__ is not unittest.TestCase.setUpClass.__func__
            jobs.setdefault(type(test) if shared else test.id(), []).append(test)
    return sorted(jobs.values(), key=lambda job: not getattr(job[0], "slow", False))


JOBS: list[list[unittest.TestCase]] = []


def give_up(_signal: int, _frame: object) -> None:
    raise TimeoutError(f"still running after {JOB_LIMIT_S} s")


def run_job(index: int) -> tuple[list[Outcome], float]:
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(JOB_LIMIT_S)
    start = time.monotonic()
    result = Result()
    unittest.TestSuite(JOBS[index]).run(result)
    return result.outcomes(), time.monotonic() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only tests whose name holds one of these")
    parser.add_argument("-j", "--jobs", type=int, default=6, help="how many run at once")
    arguments = parser.parse_args()
    JOBS.extend(find_jobs(arguments.words))
    if arguments.words and not JOBS:
        parser.error("no test has such a name")

    counts: Counter[str] = Counter()
    with multiprocessing.get_context("fork").Pool(arguments.jobs, maxtasksperchild=1) as pool:
        for outcomes, seconds in pool.imap_unordered(run_job, range(len(JOBS))):
            for verdict, test, detail in outcomes:
                counts[verdict] += 1
                gap = "\n" if verdict == "failed" else " "
                print(f"{verdict:7} {seconds:5.1f} s  {test}{gap}{detail}".rstrip(), flush=True)
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
