#!/bin/sh
# Prints the first of the given Pythons for which OR-Tools and Numba have wheels, or says which would do.
set -eu

check='
import platform, sys
if not (3, 11) <= sys.version_info[:2] <= (3, 14):
    sys.exit("is Python " + platform.python_version())
if sys.platform == "darwin" and platform.machine() != "arm64":
    sys.exit("is for Intel Macs, where Numba has no wheel; use one for Apple silicon, or a Linux container")
'
[ $# -gt 0 ] || set -- python3 python3.14 python3.13 python3.12 python3.11
reasons=''
for python; do
    command -v "$python" >/dev/null || continue
    if reason=$("$python" -c "$check" 2>&1); then
        echo "$python"
        exit
    fi
    reasons="$reasons $python $reason."
done
echo "Noodle needs Python 3.11 to 3.14.${reasons:- Found none of: $*.}" >&2
echo "Install one (such as by: apt install python3.11 python3.11-venv), then run: make PYTHON=python3.11" >&2
exit 3
