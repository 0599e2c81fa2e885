"""Prints a program's manual page, made from its --help: manual.py PROGRAM SECTION."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

SEE_ALSO = "waymark(1), waymarkd(8), and the pages under share/doc/waymark."


def ask(program: str, *words: str) -> list[str]:
    return subprocess.run([program, *words], capture_output=True, text=True, check=True).stdout.splitlines()


def escaped(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-")


def options(lines: list[str]) -> Iterator[str]:
    for line in lines:
        if option := re.match(r"  (--[a-z-]+(?: \S+)?) +(.+)", line):
            yield f".TP\n.B {escaped(option[1])}\n{escaped(option[2])}"
        elif line.startswith("Options that"):
            yield f".SS {escaped(line.rstrip(':'))}"


def commands(program: str, lines: list[str]) -> Iterator[str]:
    for line in lines:
        if name := re.match(r"  ([a-z]+(?: [a-z]+)?) ", line):
            usage, summary, *rest = ask(program, *name[1].split(), "--help")
            yield f".SS {escaped(usage.removeprefix('Usage: '))}\n{escaped(summary)}"
            yield from options(rest)


def page(program: str, section: str) -> Iterator[str]:
    name = Path(program).name
    usage, summary, *rest = ask(program, "--help")
    yield f'.TH {name.upper()} {section} "" "{ask(program, "--version")[0]}" Waymark'
    yield f".SH NAME\n{name} \\- {summary[0].lower()}{summary[1:-1]}"
    yield f".SH SYNOPSIS\n{escaped(usage.removeprefix('Usage: '))}"
    for title, body in (("COMMANDS", commands(program, rest)), ("OPTIONS", options(rest))):
        if text := "\n".join(body):
            yield f".SH {title}\n{text}"
    if notes := [line for line in rest if line and not line.startswith((" ", "Options"))]:
        yield ".SH NOTES\n" + "\n".join(map(escaped, notes))
    yield f".SH SEE ALSO\n{SEE_ALSO}"


if __name__ == "__main__":
    print("\n".join(page(sys.argv[1], sys.argv[2])))
