"""Small models whose moves are known, and benches for them."""

import tempfile
from functools import cache
from pathlib import Path
from random import Random

from flatzinc_decomp import Source, load, sample
from noodle_mzn.synthesis.evaluation.compiled import Bench

BOARD = """array[1..5, 1..6] of var 0..1: x;
constraint forall(i in 1..5)(sum(x[i, ..]) = sum(j in 1..6)((i * 7 + j * j * 3) mod 5 < 2));
constraint forall(j in 1..6)(sum(x[.., j]) = sum(i in 1..5)((i * 7 + j * j * 3) mod 5 < 2));
solve minimize sum(i in 1..5, j in 1..6)(((i * i * 31 + j * 17 + i * j * j * 13) mod 23) * x[i, j]);"""

_WISHES = Random(1).choices(range(20), k=72)
POSTS = f"""array[1..24, 1..3] of int: wish = array2d(1..24, 1..3, {_WISHES});
array[1..24] of var 0..2: shift; array[1..24] of var 0..3: ward; array[1..24] of var 0..1: role;
constraint :: "posts" forall(s in 0..2, w in 0..3, r in 0..1)(
  exists(p in 1..24)(shift[p] = s /\\ ward[p] = w /\\ role[p] = r));
solve minimize sum(p in 1..24)(wish[p, 1] * shift[p] + wish[p, 2] * ward[p] + wish[p, 3] * role[p]);"""


@cache
def written(text):
    with tempfile.TemporaryDirectory() as folder:
        (model := Path(folder) / "model.mzn").write_text(text)
        return load(Source(model))


class InThisProcess:
    """Stands in for the workers, for jobs that need no Prolog."""

    def map(self, job, items, clock):
        return list(job(items))


def bench_of(solvable, count=3):
    return Bench(solvable.graph, solvable.search, sample(solvable, count, 1).configurations, InThisProcess())


def difference(start, end):
    return tuple((x, new) for x, (old, new) in enumerate(zip(start, end, strict=True)) if old != new)
