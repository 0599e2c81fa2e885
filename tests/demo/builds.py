"""The builds with sanitizers, each in a folder of build/."""

import os
import subprocess
from pathlib import Path

from programs import ROOT

# Adding zero to a null pointer, as a loop over an empty list does, is defined in practice and in C2y.
CHECKS = "-fsanitize=float-cast-overflow -fno-sanitize=pointer-overflow -fno-sanitize-recover=all -gline-tables-only"
MEMORY = ["-Db_sanitize=address,undefined", "-Dfuzz=true", "-Ddebug=false"]

# The fuzz build also tells libFuzzer of each comparison, which finds more and runs far slower.
BUILDS = {
    "asan": ("clang", f"{CHECKS} -fsanitize-coverage=inline-8bit-counters,pc-table", MEMORY),
    "fuzz": ("clang", f"{CHECKS} -fsanitize=fuzzer-no-link", MEMORY),
    "tsan": ("gcc", "-g1", ["-Db_sanitize=thread", "-Ddebug=false"]),
}


def configure(name: str) -> Path:
    folder = ROOT / "build" / name
    compiler, flags, options = BUILDS[name]
    if not (folder / "build.ninja").exists():
        common = ["-Doptimization=1", "-Dwerror=true", "-Db_lundef=false", f"-Dc_args={flags}"]
        command = ["meson", "setup", str(folder), str(ROOT), *common, *options]
        subprocess.run(command, env=os.environ | {"CC": compiler}, check=True, stdout=subprocess.DEVNULL)
    return folder
