#!/bin/sh
# Installs MiniZinc (with Gecode, for the tests) and SWI-Prolog where they are missing.
# Given a Python, it also makes sure that this can create a virtual environment.
set -eu

debian='' brew=''
if ! command -v "${NOODLE_MINIZINC:-minizinc}" >/dev/null; then
    debian="$debian minizinc" brew="$brew minizinc"
fi
if ! command -v swipl >/dev/null; then
    debian="$debian swi-prolog-nox" brew="$brew swi-prolog"
fi
if [ $# -gt 0 ] && ! "$1" -c 'import ensurepip' 2>/dev/null; then
    debian="$debian python3-venv" brew="$brew python"
fi
[ -n "$debian" ] || exit 0

if command -v apt-get >/dev/null; then
    as_root=''
    [ "$(id -u)" -eq 0 ] || as_root=sudo
    echo "Installing$debian with ${as_root:+$as_root }apt-get."
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $debian
elif command -v brew >/dev/null; then
    echo "Installing$brew with Homebrew."
    brew install $brew
else
    echo "Found neither apt-get nor Homebrew. Please install these, and run make again:$brew" >&2
    exit 3
fi
