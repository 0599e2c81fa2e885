"""Runs the benchmarks named, or all but the slowest, and prints the tables of docs/benchmarks.md."""

import importlib
import sys
import tempfile
from pathlib import Path

from recordings import DATA

USUAL = ["peers", "matchers", "workers", "trust", "fleet", "replicas", "flood", "reading"]
ALL = [
    *USUAL,
    "objects",
    "methods",
    "methods_trust",
    "papers",
    "images",
    "scale",
    "importing",
    "crashes",
    "soak",
    "fuzz",
]
WITHOUT_REAL_DATA = {"flood", "crashes", "soak", "fuzz"}

if __name__ == "__main__":
    names = sys.argv[1:] or USUAL
    if not set(names) <= set(ALL):
        sys.exit(f"The benchmarks are: {', '.join(ALL)}")
    if not DATA.exists() and not set(names) <= WITHOUT_REAL_DATA:
        sys.exit(f"The benchmarks need the real data, and {DATA} is absent. Set WAYMARK_DATA to where it is.")
    for name in names:
        print(f"\n## {name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module(name).main(Path(folder))
