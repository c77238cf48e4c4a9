"""The one SWI-Prolog of a worker process. Only workers may call this: pyswip starts Prolog when imported."""

from __future__ import annotations

import json
import os
import shutil
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from flatzinc_decomp.errors import ToolError
from noodle_mzn.ndl.names import quote
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.ndl.to_prolog.translation import to_prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.queries import Query

Answer = TypeVar("Answer")

INSTALL_HINT = (
    "Install it with `apt-get install swi-prolog-nox` or `brew install swi-prolog`. "
    "If it is installed and libswipl is not found, set LIBSWIPL_PATH and SWI_HOME_DIR."
)
_KEPT_CASE_SETS = 3
_STDERR = 2


def ask(
    cases: CaseSet, requests: Sequence[tuple[Program, Sequence[tuple[Case, Query[Answer]]]]], is_anchored: bool = False
) -> list[list[Answer]]:
    """For each program, the answer to each of its queries."""
    if not requests:
        return []
    terms: dict[int, str] = {}  # most requests share their queries

    def term(case: Case, query: Query[Answer]) -> str:
        if id(query) not in terms:
            terms[id(query)] = query.term()
        return f"{case.number}-{terms[id(query)]}"

    text = "".join(
        f"{to_prolog(program, is_anchored=is_anchored)}ask([{', '.join(term(*pair) for pair in queries)}]).\n"
        for program, queries in requests
    )
    replies = json.loads(_prolog().answer(cases, text))
    return [
        [query.read(answer) for (_, query), answer in zip(queries, answers, strict=True)]
        for (_, queries), answers in zip(requests, replies, strict=True)
    ]


def version() -> str:
    number = _prolog().query("current_prolog_flag(version, Answer)")
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"


_starting = threading.Lock()


def _prolog() -> _Prolog:
    with _starting:
        return _started()


@cache
def _started() -> _Prolog:
    return _Prolog()


class _Prolog:
    """pyswip is not thread-safe and a cluster's workers have threads, so one thread does all the calls."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "prolog")
        self._loaded: dict[str, None] = {}
        self._engine = self._thread.submit(_start).result()
        self.query(f"use_module({quote(str(files('noodle_mzn.prolog') / 'worker.pl'))})")

    def query(self, goal: str) -> Any:
        return self._thread.submit(self._query, goal).result()

    def answer(self, cases: CaseSet, text: str) -> str:
        return self._thread.submit(self._answer, cases, text).result()

    def _query(self, goal: str) -> Any:
        (bindings,) = self._engine.query(goal, maxresult=1)
        return bindings.get("Answer")

    def _answer(self, cases: CaseSet, text: str) -> str:
        if cases.key not in self._loaded:
            if len(self._loaded) == _KEPT_CASE_SETS:
                oldest = next(iter(self._loaded))
                self._query(f"forget_cases({oldest})")
                del self._loaded[oldest]
            self._query(f"load_cases({cases.key}, {_string(cases.text)})")
            self._loaded[cases.key] = None
        return str(self._query(f"answer_batch({cases.key}, {_string(text)}, Answer)"))


def _start() -> Any:
    try:
        with _errors_hidden():
            from pyswip import Prolog
    except Exception as error:  # it raises bare Exception, among others
        problem = f"cannot be loaded ({error})" if shutil.which("swipl") else "was not found"
        raise ToolError(f"SWI-Prolog {problem}. {INSTALL_HINT}") from None
    return Prolog


@contextmanager
def _errors_hidden() -> Iterator[None]:
    """pyswip runs `swipl` to find its library. If this worker is ended meanwhile, that complains of a broken pipe."""
    with Path(os.devnull).open("wb") as nowhere, os.fdopen(os.dup(_STDERR), "wb") as original:
        os.dup2(nowhere.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(original.fileno(), _STDERR)


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'
