#!/usr/bin/env bash
# Runs a Windows Python under Wine, with the pinned versions: wine.sh -m pytest ...
# The first call installs it in build/wine. That needs Wine 8 or later, micromamba and MinGW's gcc
# (on Debian: wine, wine64 and gcc-mingw-w64-x86-64-win32).
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
home=$root/build/wine
python=$home/python
packages=$python/Lib/site-packages

on_drive_z() { echo "Z:${1//\//\\}"; }

export WINEPREFIX=$home/prefix WINEDEBUG=-all
# No offers of Mono, Gecko or a debugger, and Microsoft's own C runtime, which conda-forge ships.
export WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b;winedbg.exe=d"
WINEPATH="$(on_drive_z "$python");$(on_drive_z "$python/Library/bin")"
export WINEPATH
# Containers often set this, and each start of Python would then take a minute.
unset PYTHONDONTWRITEBYTECODE

install_python() {
  rm -rf "$home"
  # Python 3.12 asks WMI for the version of Windows, which Wine 8 cannot answer.
  micromamba create --quiet --yes --prefix "$python" --platform win-64 --channel conda-forge \
    python=3.11
  wine winecfg -v win10
  # Extensions written in Rust need this function, which Wine 8 lacks.
  x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
C
  python3 -m venv "$home/uv"
  "$home/uv/bin/pip" install --quiet uv
}

install_packages() {
  "$home/uv/bin/uv" pip install --quiet --python "$home/uv" --target "$packages" \
    --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
    --constraint "$root/constraints.txt" --editable "$root[test]"
  on_drive_z "$root" >"$packages/ropedata-checkout.pth"
  cp "$root/constraints.txt" "$home/installed"
}

[ -x "$home/uv/bin/uv" ] || install_python
cmp --silent "$root/constraints.txt" "$home/installed" || install_packages
# Wine gives Python no standard streams unless they are pipes or a terminal.
true | wine "$python/python.exe" "$@" 2>&1 | cat
