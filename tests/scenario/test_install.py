"""What `meson install` and the package give, used from outside the checkout."""

import json
import os
import re
import subprocess

import pytest
from programs import BUILD, ROOT, free_endpoint

pytestmark = pytest.mark.optimised

PROGRAM = r"""
#include <stdio.h>
#include <waymark/client.h>
#include <waymark/map.h>
int main(int argc, char **argv)
{
    wm_client *client;
    wm_server_status status;
    if (argc != 2 || wm_client_create(argv[1], NULL, &client, NULL) || wm_client_status(client, &status, NULL))
        return 1;
    printf("%s %u", wm_version(), status.maps);
}
"""


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    output(ROOT / "systemd" / "package", BUILD, folder)
    return next(folder.glob("waymark_*.deb"))


@pytest.fixture(scope="module")
def prefix(package):
    output("dpkg-deb", "--extract", package, package.parent / "root")
    return next((package.parent / "root").rglob("bin")).parent


def test_the_package_depends_on_what_it_links_and_keeps_the_settings(package):
    depends = output("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libzmq5", "libuv1", "libflann", "libopenblas0-pthread", "libsqlite3"))
    assert output("dpkg-deb", "--info", package, "conffiles").endswith("/waymark/waymarkd.ini\n")


def test_the_installed_programs_locate_and_a_c_program_links_by_pkg_config(prefix, town, tmp_path):
    libraries, endpoint = next(prefix.rglob("libwaymark.so")).parent, free_endpoint()
    found = os.environ | {"PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
    flags = output(
        "pkg-config", f"--define-variable=prefix={prefix}", "--cflags", "--libs", "waymark", "waymark-client", env=found
    )
    output(
        "cc",
        "-Wall",
        "-Werror",
        "-xc",
        "-",
        "-o",
        tmp_path / "ten-lines",
        *flags.split(),
        f"-Wl,-rpath,{libraries}",
        input=PROGRAM,
    )

    assert str(libraries.name) in output("ldd", prefix / "bin" / "waymark")
    assert str(ROOT) not in output("ldd", prefix / "bin" / "waymarkd", prefix / "bin" / "waymark")
    client = [prefix / "bin" / "waymark", "--server", endpoint, "--json"]
    with subprocess.Popen(
        [prefix / "bin" / "waymarkd", "--data=maps", "--http=off", "--listen", endpoint], cwd=tmp_path
    ) as daemon:
        try:
            output(*client, "map", "add", "site", town / "street.pcd")
            assert json.loads(output(*client, "locate", "site", town / "laser-1.pcd"))["status"] == "found"
            assert re.fullmatch(r"\d+\.\d+\.\d+ 1", output(tmp_path / "ten-lines", endpoint))
        finally:
            daemon.terminate()


def test_the_libraries_are_versioned_and_export_just_their_headers(prefix):
    headers = {file.name: file.read_text() for file in (prefix / "include" / "waymark").iterdir()}
    for library, is_its in (
        ("libwaymark", lambda name: "client" not in name),
        ("libwaymark-client", lambda name: "client" in name or name == "values.h"),
    ):
        declared = {
            call
            for name in filter(is_its, headers)
            for call in re.findall(r"^WM_API [^;(]*?(\w+)\(", headers[name], re.M)
        }
        file = next(prefix.rglob(f"{library}.so.0"))
        assert set(output("nm", "--dynamic", "--defined-only", "--just-symbols", file).split()) == declared


def test_each_header_compiles_alone(prefix):
    for header in (prefix / "include" / "waymark").iterdir():
        output("cc", "-std=c11", "-Wall", "-Werror", "-fsyntax-only", "-I", prefix / "include", "-xc", header)
    assert (prefix / "share/waymark/proto/waymark/v1/waymark.proto").exists()


def test_the_manual_pages_have_the_commands_and_settings(prefix):
    pages = (
        output("zcat", prefix / "share/man" / page).replace("\\", "")
        for page in ("man1/waymark.1.gz", "man8/waymarkd.8.gz")
    )
    assert [re.findall(r"map add MAP PATH|--map-memory-mb N", page) for page in pages] == [
        ["map add MAP PATH"],
        ["--map-memory-mb N"],
    ]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("waymark lo", "locate"),
        ("waymark map re", "remove"),
        ("waymark locate a --no", "--no-gravity"),
        ("waymarkd --conf", "--config"),
        ("waymark locate s", ""),
    ],
)
def test_the_shell_completes(prefix, line, offered):
    words = line.split()
    script = f"""source {prefix}/share/bash-completion/completions/{words[0]}
        COMP_WORDS=({line}) COMP_CWORD={len(words) - 1}
        _waymark {prefix}/bin/{words[0]} {words[-1]} {words[-2]}
        echo "${{COMPREPLY[*]}}" """
    assert output("bash", "-c", script).strip() == offered
