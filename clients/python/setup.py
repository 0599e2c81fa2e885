"""Generates the protocol's messages whenever the package is built, so that they cannot go stale."""

import subprocess
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):
    def run(self) -> None:
        super().run()
        out = "." if self.editable_mode else self.build_lib
        flags = ["--proto_path=proto", f"--python_out={out}", f"--pyi_out={out}"]
        subprocess.run(["protoc", *flags, "proto/waymark/v1/waymark.proto"], check=True)
        Path(out, "waymark", "v1", "__init__.py").touch()


setup(cmdclass={"build_py": BuildWithMessages})
