"""Packs the built folder: an installer and a portable archive for each system."""

import os
import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
VERSION: str = runpy.run_path(str(HERE.parent / "engine" / "laborlens" / "version.py"))["__version__"]


def size_of(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())


def _tool(name: str, remedy: str) -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    return shutil.which(name) or shutil.which(name, path=usual) or sys.exit(f"{name} is missing. {remedy}")


def for_windows(folder: Path, work: Path) -> list[Path]:
    stem = f"{folder}-{VERSION}-windows"
    setup, makensis = Path(f"{stem}-setup.exe"), _tool("makensis", "Install NSIS 3.")
    values = {"VERSION": VERSION, "SOURCE": folder, "ICON": work / "laborlens.ico", "OUT": setup}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    subprocess.run([makensis, "-V2", "-WX", *defines, str(HERE / "windows" / "laborlens.nsi")], check=True)
    return [setup, Path(shutil.make_archive(f"{stem}-portable", "zip", folder.parent, folder.name))]


def _owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(uid=0, gid=0, uname="root", gname="root", deep=False)


def for_linux(folder: Path, work: Path) -> list[Path]:
    portable = Path(f"{folder}-{VERSION}-linux-{platform.machine()}.tar.gz")
    with tarfile.open(portable, "w:gz", compresslevel=6) as archive:
        archive.add(folder, folder.name, filter=_owned_by_root)
    return [portable, _debian_package(folder, work / "deb")]


def _debian_package(folder: Path, tree: Path) -> Path:
    dpkg = _tool("dpkg", "The portable archive is ready. For the .deb, build on Debian or Ubuntu.")
    architecture = subprocess.check_output([dpkg, "--print-architecture"], text=True).strip()
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(folder, tree / "opt" / "laborlens", symlinks=True)
    icon = HERE.parent / "resources" / "laborlens_resources" / "icons" / "laborlens.svg"
    for source, place in (
        (HERE / "linux" / "laborlens.desktop", "applications/laborlens.desktop"),
        (HERE / "linux" / "laborlens.xml", "mime/packages/laborlens.xml"),
        (icon, "icons/hicolor/scalable/apps/laborlens.svg"),
        (folder / "LICENSE.txt", "doc/laborlens/copyright"),
    ):
        (tree / "usr" / "share" / place).parent.mkdir(parents=True)
        shutil.copyfile(source, tree / "usr" / "share" / place)
    for name in ("usr/bin", "DEBIAN"):
        (tree / name).mkdir()
    (tree / "usr" / "bin" / "laborlens").symlink_to("/opt/laborlens/laborlens")
    values = {"architecture": architecture, "glibc": platform.libc_ver()[1], "size": size_of(tree) // 1024}
    (tree / "DEBIAN" / "control").write_text((HERE / "linux" / "control").read_text().format(version=VERSION, **values))
    subprocess.run(["chmod", "-R", "u=rwX,go=rX", tree], check=True)
    package = folder.with_name(f"laborlens_{VERSION}_{architecture}.deb")
    subprocess.run(["dpkg-deb", "--root-owner-group", "-Zgzip", "-z6", "--build", tree, package], check=True)
    shutil.rmtree(tree)
    return package
