"""How many moves a descent in Python draws and judges in a second of CPU time, through `LoadedOperator.walk`."""

from __future__ import annotations

import argparse
import time

import noodle_mzn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("operator", "model", "data"):
        parser.add_argument(name)
    parser.add_argument("--moves", type=int, default=200_000)
    given = parser.parse_args()
    operator = noodle_mzn.load_operator(given.operator, given.model, given.data)
    walk = operator.walk(operator.example())
    first, accepted, began = walk.cost, 0, time.process_time()
    for _ in range(given.moves):
        if (move := walk.draw()) and not move.broken and move.delta <= 0:
            walk.accept(move)
            accepted += 1
    rate = given.moves / (time.process_time() - began)
    print(f"{rate:,.0f} moves a second; {accepted:,} accepted took the cost from {first:,} to {walk.cost:,}")


if __name__ == "__main__":
    main()
