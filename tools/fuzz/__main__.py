"""Compares the graphs of random models with Gecode, and adds a line for each to a file. A rerun goes on from there.

python -m tools.fuzz results.jsonl --minutes 60 [--minizinc PATH]
python -m tools.fuzz results.jsonl --show SEED
"""

from __future__ import annotations

import argparse
import json
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from flatzinc_decomp.minizinc.compiler import Compiler
from tools.fuzz.comparison import Outcome, compare
from tools.fuzz.encodings import random_encoding
from tools.fuzz.models import random_model


def _model(seed: int, has_structures: bool) -> str:
    return random_encoding(seed // 2) if seed % 2 else random_model(seed // 2, has_structures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path)
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--minizinc", type=Path)
    parser.add_argument("--show", type=int, metavar="SEED", help="print this model instead")
    arguments = parser.parse_args()
    version = Compiler.find(arguments.minizinc).version
    has_structures = not version.startswith("2.6.")
    if arguments.show is not None:
        print(_model(arguments.show, has_structures))
        return
    lines = arguments.results.read_text().splitlines() if arguments.results.exists() else []
    rows = {
        row["seed"]: row for line in lines if line.endswith("}") and (row := json.loads(line))["version"] == version
    }
    end = time.monotonic() + 60 * arguments.minutes
    with TemporaryDirectory() as folder, arguments.results.open("a") as results:
        for seed in (seed for seed in count() if seed not in rows):
            if (start := time.monotonic()) > end:
                break
            try:
                outcome = compare(_model(seed, has_structures), Path(folder), arguments.minizinc)
            except Exception:  # a finding like any other
                outcome = Outcome("crash", traceback.format_exc(limit=-2))
            seconds = round(time.monotonic() - start, 2)
            rows[seed] = {"version": version, "seed": seed, "seconds": seconds, **outcome._asdict()}
            print(json.dumps(rows[seed]), file=results, flush=True)
    minutes = sum(row["seconds"] for row in rows.values()) / 60
    print(f"MiniZinc {version}, {minutes:.0f} minutes:", dict(Counter(row["verdict"] for row in rows.values())))
    for row in (row for row in rows.values() if row["verdict"] in ("different", "lossy", "crash", "refused")):
        print(row["seed"], row["verdict"], row["detail"][:300].replace("\n", " "))


if __name__ == "__main__":
    main()
