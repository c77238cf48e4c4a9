"""The objectives of several `noodle solve -o` runs, for the end of `make demo`.

python -m tools.side_by_side LABEL=FOLDER...
"""

from __future__ import annotations

import sys

from noodle_mzn import load_result


def main() -> None:
    runs = [argument.partition("=")[::2] for argument in sys.argv[1:]]
    width = max(len(label) for label, _ in runs)
    print(f"\n{'':{width}}  {'Objective':>9}  Report")
    for label, folder in runs:
        objective = solve.objective if (solve := load_result(folder).solve) else None
        print(f"{label:{width}}  {'none' if objective is None else objective:>9}  {folder}/report.html")


if __name__ == "__main__":
    main()
