"""Runs every check, or the stages named, and ends with a line of counts."""

import json
import os
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from builds import configure

BUILD = Path("build")
SOURCE_FOLDERS = ["lib", "proto", "daemon", "clients", "tests"]
TYPED_SOURCES = [
    "tests/run_all.py",
    "tests/demo",
    "clients/python/waymark",
    "clients/ros",
    "systemd/manual.py",
    "daemon/http/embed.py",
]
SCRIPTS = [
    "run",
    ".ci/run",
    *(
        f"systemd/{name}"
        for name in ("package", "install-settings", "completion.bash", "debian/postinst", "debian/prerm")
    ),
]
# The analyser's default of 225,000 steps a function takes several times as long, mostly in numerical loops.
ANALYSER_FLAGS = [f"--extra-arg={word}" for word in ("-Xclang", "-analyzer-config", "-Xclang", "max-nodes=5000")]
SANITIZER_OPTIONS = {
    "OPENBLAS_NUM_THREADS": "1",
    "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
    "TSAN_OPTIONS": f"halt_on_error=1:suppressions={Path('tests/tsan.supp').resolve()}",
}
outcomes: list[str] = []


def run(*command: object, **environment: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        list(map(str, command)),
        env={**os.environ, **SANITIZER_OPTIONS, **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def record(name: str, outcome: str, details: str = "") -> None:
    outcomes.append(outcome)
    if outcome != "passed":
        print(f"{outcome.upper()}: {name}\n{details}".rstrip(), flush=True)


def check(name: str, *done: subprocess.CompletedProcess[str]) -> bool:
    failures = [each.stdout for each in done if each.returncode != 0]
    record(name, "failed" if failures else "passed", "".join(failures))
    return not failures


def sources(pattern: str) -> list[Path]:
    return sorted(file for folder in SOURCE_FOLDERS for file in Path(folder).rglob(pattern))


def build_and_test(name: str, suite: str, marks: str, *targets: str) -> None:
    folder = configure(name)
    listed = json.loads((folder / "meson-info" / "intro-tests.json").read_text())
    programs = [Path(test["cmd"][0]) for test in listed if any(each.endswith(suite) for each in test["suite"])]
    if not programs:
        record(f"unit tests in {folder}", "failed", "there are none")
    built = run("ninja", "-C", folder, *targets, *(program.relative_to(folder) for program in programs))
    if check(f"the {name} build, with warnings as errors", built):
        with ThreadPoolExecutor(1) as beside:
            units = beside.submit(unit_tests, programs)
            scenarios(folder, marks)
            units.result()


def unit_tests(programs: list[Path]) -> None:
    for program in programs:
        done = run(program)
        for mark, name in dict.fromkeys(re.findall(r"^\[ +(OK|SKIPPED) +\] (\w+)$", done.stdout, re.M)):
            record(name, "passed" if mark == "OK" else "skipped")
        if done.returncode != 0:
            record(program.name, "failed", done.stdout)


def scenarios(folder: Path, marks: str) -> None:
    report = folder / "scenarios.xml"
    report.unlink(missing_ok=True)
    done = run(sys.executable, "-m", "pytest", "-q", "-m", marks, f"--junitxml={report}", WAYMARK_BUILD=str(folder))
    if done.returncode != 0:
        record(f"scenarios in {folder}", "failed", done.stdout)
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else []:
        skipped = case.find("skipped")
        if skipped is not None:
            record(case.attrib["name"], "skipped", skipped.attrib["message"])
        elif case.find("failure") is None and case.find("error") is None:
            record(case.attrib["name"], "passed")


def lint() -> None:
    check("clang-format", run("clang-format", "--dry-run", "--Werror", *sources("*.[ch]")))
    check("ruff", run("ruff", "check", "--no-cache"), run("ruff", "format", "--check", "--no-cache"))
    check("mypy", run("mypy", *TYPED_SOURCES))
    check("eslint", run("eslint", "--format=unix", "clients/web", NODE_PATH="/usr/share/nodejs"))
    check("tsc", run("tsc", "--project", "clients/web"))
    check("shellcheck", run("shellcheck", *SCRIPTS))


def tidy() -> None:
    def examine(file: Path) -> subprocess.CompletedProcess[str]:
        return run("chrt", "--idle", 0, "clang-tidy", "--quiet", *ANALYSER_FLAGS, "-p", BUILD, file)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        check("clang-tidy", *pool.map(examine, sources("*.c")))


def asan() -> None:
    build_and_test("asan", "", "not optimised", "all", "bench-programs")


def tsan() -> None:
    build_and_test("tsan", "threaded", "threaded", "daemon/waymarkd", "clients/waymark", "clients/example-robot")


def optimised() -> None:
    scenarios(BUILD, "optimised")


STAGES: dict[str, Callable[[], None]] = {stage.__name__: stage for stage in (lint, tidy, asan, tsan, optimised)}


# These run side by side, since many scenarios only wait. clang-tidy takes the processor time that the others leave.
LANES = [["asan"], ["lint", "optimised", "tsan"], ["tidy"]]


def run_lane(names: list[str]) -> None:
    for name in names:
        started = time.monotonic()
        STAGES[name]()
        print(f"== {name} took {time.monotonic() - started:.0f} s", flush=True)


def main() -> int:
    names = sys.argv[1:] or list(STAGES)
    if not set(names) <= set(STAGES):
        sys.exit(f"The stages are: {', '.join(STAGES)}")
    # A daemon's background threads lower their priority, and would starve beside a compiler that had not.
    os.nice(19)
    with ThreadPoolExecutor(len(LANES)) as pool:
        list(pool.map(run_lane, ([name for name in lane if name in names] for lane in LANES)))
    counts = Counter(outcomes)
    print(
        f"{counts['passed']} passed, {counts['failed']} failed"
        + f", {counts['skipped']} skipped" * ("skipped" in counts)
    )
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
