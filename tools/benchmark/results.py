"""The records of a table's runs as Markdown, and as a plot of the gap over time."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median_low

from noodle_mzn.core.files import write_atomically
from tools.benchmark.manifest import Row
from tools.benchmark.runs import Record
from tools.measured import markdown_table

Pair = tuple[Row, Record]


@dataclass(frozen=True)
class Results:
    rows: Sequence[Row]
    records: Mapping[str, Mapping[str, Sequence[Record]]]
    """For each variant and each row's name, one for each seed."""
    seconds: float

    def pairs(self, variant: str) -> list[Pair]:
        return [(row, record) for row in self.rows for record in self.records[variant][row.name]]

    @property
    def conditions(self) -> list[str]:
        return sorted({record.conditions for variant in self.records for _, record in self.pairs(variant)})

    def by_row(self) -> str:
        """The objective of each seed, and the gap of the middle one."""

        def cell(row: Row, records: Sequence[Record]) -> str:
            if row.sense == "sat":
                return f"{sum(each.counted is not None for each in records)} of {len(records)} solved"
            gap = -median_low(-row.gap(each.counted) for each in records)
            return f"{'; '.join(_number(each.counted) for each in records)} ({gap:.1%})"

        def reference(row: Row) -> str:
            return row.source if row.sense == "sat" else f"{_number(row.reference)}, {row.source}"

        lines = [
            [f"`{row.name}`", reference(row), *(cell(row, own[row.name]) for own in self.records.values())]
            for row in self.rows
        ]
        return markdown_table(["Instance", "Reference", *self.records], lines)

    def summary(self) -> str:
        measures: dict[str, Callable[[list[Pair]], str]] = {
            "Runs with a solution": lambda pairs: f"{sum(r.counted is not None for _, r in pairs)} of {len(pairs)}",
            "Proved optimal": lambda pairs: str(sum(r.optimal and r.counted is not None for _, r in pairs)),
            "Mean gap": lambda pairs: f"{mean(max(0.0, row.gap(r.counted)) for row, r in pairs):.1%}",
            "MiniZinc's check": lambda pairs: _counts(r.check.partition(":")[0] for _, r in pairs if r.check),
            "Annealing's share of the search": _annealing_share,
            "Longest run": lambda pairs: f"{max(r.seconds for _, r in pairs):.0f} s",
            "Most memory": lambda pairs: f"{max(r.megabytes for _, r in pairs) / 1024:.1f} GB",
        }
        own = {variant: self.pairs(variant) for variant in self.records}
        lines = [[name, *map(measure, own.values())] for name, measure in measures.items()]
        for rival, theirs in list(own.items())[1:]:
            costs = [row.cost(record.counted) for row, record in theirs]
            scores = ("" if name == rival else _score(zip(pairs, costs, strict=True)) for name, pairs in own.items())
            lines.append([f"Against {rival}", *scores])
        for peer in dict.fromkeys(peer for row in self.rows for peer in row.peers):
            games = ([(p, p[0].cost(p[0].peers[peer])) for p in pairs if peer in p[0].peers] for pairs in own.values())
            lines.append([f"Against {peer}, as published", *map(_score, games)])
        first = next(iter(self.records.values()))[self.rows[0].name]
        seeds = f"seeds 1 to {len(first)}" if len(first) > 1 else "seed 1"
        caption = f"{self.seconds:g} s on one core, {seeds}; {'; '.join(self.conditions)}."
        return f"{markdown_table(['', *self.records], lines)}\n\n{caption}"

    def gap_at(self, variant: str, seconds: float) -> float:
        def reached(record: Record) -> float | None:
            known = [objective or 0 for at, objective in record.trace if at <= seconds and record.counted is not None]
            return known[-1] if known else None

        return mean(max(0.0, row.gap(reached(record))) for row, record in self.pairs(variant))

    def plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure, times = Figure(figsize=(7, 3.5), layout="constrained"), [self.seconds * at / 200 for at in range(201)]
        axes = figure.subplots()
        for variant in self.records:
            axes.step(times, [100 * self.gap_at(variant, at) for at in times], where="post", label=variant)
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks(ticks := [0, 1, 2, 5, 10, 20, 50, 100], [f"{tick}%" for tick in ticks])
        axes.set(xlabel="Seconds, loading included", ylabel="Mean gap", xlim=(0, self.seconds), ylim=(0, 110))
        axes.grid(alpha=0.3)
        axes.legend()
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=110)


def fill(page: Path, marker: str, text: str) -> bool:
    """Replaces what stands between `<!-- benchmark: MARKER -->` and `<!-- end -->`, if the page has those."""
    pattern = re.compile(rf"(<!-- benchmark: {re.escape(marker)} -->\n).*?(<!-- end -->)", re.DOTALL)
    filled, count = pattern.subn(lambda match: f"{match[1]}\n{text}\n\n{match[2]}", page.read_text())
    if count:
        write_atomically(page, filled)
    return bool(count)


def _score(games: Iterable[tuple[Pair, float]]) -> str:
    """Wins, ties and losses, and their mean with a tie as a half. A run where neither has a solution does not count."""
    costs = [(row.cost(record.counted), theirs) for (row, record), theirs in games]
    wins, losses = sum(ours < theirs for ours, theirs in costs), sum(ours > theirs for ours, theirs in costs)
    ties = sum(ours == theirs < float("inf") for ours, theirs in costs)
    return f"{wins}, {ties}, {losses}: {(wins + ties / 2) / max(1, wins + ties + losses):.2f}"


def _annealing_share(pairs: list[Pair]) -> str:
    spent = [record.engine_seconds for _, record in pairs]
    return f"{sum(each.get('annealing', 0) for each in spent) / (sum(sum(each.values()) for each in spent) or 1):.0%}"


def _counts(words: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in sorted(Counter(words).items()))


def _number(objective: float | None) -> str:
    return "–" if objective is None else f"{objective:,.15g}"
