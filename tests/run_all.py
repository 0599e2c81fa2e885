"""Runs every check, or the stages named, and ends with a line of counts."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

BUILD = Path("build")
SOURCE_FOLDERS = ["lib", "proto", "daemon", "clients", "tests"]
SANITIZER_OPTIONS = {
    "OPENBLAS_NUM_THREADS": "1",
    "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
    "TSAN_OPTIONS": f"halt_on_error=1:suppressions={Path('tests/tsan.supp').resolve()}",
}
counts: Counter[str] = Counter()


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
    counts[outcome] += 1
    if outcome != "passed":
        print(f"{outcome.upper()}: {name}\n{details}".rstrip(), flush=True)


def check(name: str, *done: subprocess.CompletedProcess[str]) -> bool:
    failures = [each.stdout for each in done if each.returncode != 0]
    record(name, "failed" if failures else "passed", "".join(failures))
    return not failures


def sources(pattern: str) -> list[Path]:
    return sorted(file for folder in SOURCE_FOLDERS for file in Path(folder).rglob(pattern))


def sanitized_build(name: str, sanitizers: str) -> Path:
    folder = BUILD / name
    if not (folder / "build.ninja").exists():
        flags = [f"-Db_sanitize={sanitizers}", "-Doptimization=1", "-Dwerror=true", "-Db_lundef=false"]
        run("meson", "setup", folder, *flags, CFLAGS="-fsanitize=float-cast-overflow" * ("undefined" in sanitizers))
    check(f"the {name} build, with warnings as errors", run("ninja", "-C", folder))
    return folder


def unit_tests(folder: Path, suite: str = "") -> None:
    listed = json.loads((folder / "meson-info" / "intro-tests.json").read_text())
    programs = [test["cmd"][0] for test in listed if any(name.endswith(suite) for name in test["suite"])]
    if not programs:
        record(f"unit tests in {folder}", "failed", "none were built")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for program, done in zip(programs, pool.map(run, programs), strict=True):
            for mark, name in dict.fromkeys(re.findall(r"^\[ +(OK|SKIPPED) +\] (\w+)$", done.stdout, re.M)):
                record(name, "passed" if mark == "OK" else "skipped")
            if done.returncode != 0:
                record(program, "failed", done.stdout)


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
    check("mypy", run("mypy", "tests/run_all.py", "tests/demo", "clients/python/waymark", "clients/ros"))
    check("shellcheck", run("shellcheck", "run", ".ci/run"))


def tidy() -> None:
    def examine(file: Path) -> subprocess.CompletedProcess[str]:
        return run("nice", "-n19", "clang-tidy", "--quiet", "-p", BUILD, file)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        check("clang-tidy", *pool.map(examine, sources("*.c")))


def asan() -> None:
    folder = sanitized_build("asan", "address,undefined")
    unit_tests(folder)
    scenarios(folder, "not optimised")


def tsan() -> None:
    folder = sanitized_build("tsan", "thread")
    unit_tests(folder, "threaded")
    scenarios(folder, "threaded")


def optimised() -> None:
    scenarios(BUILD, "optimised")


STAGES: dict[str, Callable[[], None]] = {stage.__name__: stage for stage in (lint, tidy, asan, tsan, optimised)}


def main() -> int:
    names = sys.argv[1:] or list(STAGES)
    if not set(names) <= set(STAGES):
        sys.exit(f"The stages are: {', '.join(STAGES)}")
    with ThreadPoolExecutor(1) as background:
        # clang-tidy is slow, so it takes the processor time that the other stages leave.
        tidying = background.submit(tidy) if "tidy" in names else None
        for name in (name for name in names if name != "tidy"):
            print(f"== {name}", flush=True)
            STAGES[name]()
        if tidying:
            tidying.result()
    print(
        f"{counts['passed']} passed, {counts['failed']} failed"
        + f", {counts['skipped']} skipped" * ("skipped" in counts)
    )
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
