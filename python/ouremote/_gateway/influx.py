"""The sink for a database. Lines wait in the store, and a thread posts the oldest of them."""

import sys
import threading
import time
from concurrent.futures import Future, wait

from ouremote._base import clock
from ouremote._base.text import printable
from ouremote._gateway.database import Database, Refusal, TryLater
from ouremote._gateway.decoders import Decoders
from ouremote._gateway.events import Row
from ouremote._gateway.line_protocol import STORED_KINDS, LineProtocol
from ouremote._gateway.store import Batch, Store

_BATCH = 5000  # lines, as InfluxDB advises
_GATHER, _FIRST_RETRY, _LONGEST_RETRY, _CATCH_UP = 0.2, 0.25, 8, 0.5  # seconds
_BEHIND = 4 * _BATCH  # with more waiting, a database that works sets the pace
_MOST_NAMED = 10  # refusals in an hour


class Influx:
    kinds = STORED_KINDS

    def __init__(self, database: Database, store: Store, decoders: Decoders) -> None:
        self._database, self._store, self._protocol = database, store, LineProtocol(decoders)
        self._posting: tuple[Batch, Future[list[Refusal]]] | None = None
        self._next_post = self._retry = 0.0
        self._trouble = ""
        self._named, self._hour = 0, 0.0
        self.counts = dict.fromkeys(("stored", "refused", "dropped"), 0)

    def write(self, rows: list[Row]) -> None:
        lines = list(self._protocol.lines(rows))
        for start in range(0, len(lines), _BATCH):
            part = lines[start : start + _BATCH]
            if dropped := self._store.append(len(part), "".join(part).encode()):
                self._warn(f"the backlog is full, so its oldest {dropped:,} rows are dropped")
                self.counts["dropped"] += dropped

    def flush(self) -> None:
        deadline = clock.now() + _CATCH_UP
        self._advance(0)
        while self._store.waiting > _BEHIND and not self._trouble and clock.now() < deadline:
            self._advance(deadline - clock.now())

    def drain(self, patience: float, is_renewed: bool = True) -> bool:
        """Posts what is left. It gives up when no line has gone for so many seconds."""
        waiting, deadline = self._store.waiting, clock.now() + patience
        while self._store.waiting and clock.now() < deadline:
            self._next_post = self._next_post if self._trouble else 0
            self._advance(0.05)
            if not self._posting and self._trouble:
                time.sleep(0.05)
            if is_renewed and self._store.waiting < waiting:
                waiting, deadline = self._store.waiting, clock.now() + patience
        return not self._store.waiting

    def finish(self, patience: float) -> None:
        """A stop may come in the middle of a batch. With a state, a long backlog can wait."""
        self._store.roll_back()
        self.drain(patience, is_renewed=not self._store.is_kept)
        counts = [f"{count:,} {name}" for name, count in self.counts.items() if count]
        left = [f"{self._store.waiting:,} still waiting"] * bool(self._store.waiting)
        print(f"note: rows for the database: {', '.join(counts + left) or 0}", file=sys.stderr)

    def _advance(self, patience: float) -> None:
        if self._posting and wait([self._posting[1]], max(patience, 0)).done:
            self._settle(*self._posting)
            self._posting = None
        is_full = self._store.waiting >= _BATCH and not self._trouble
        if (
            not self._posting
            and self._store.waiting
            and (is_full or clock.now() >= self._next_post)
        ):
            self._start(self._store.oldest(_BATCH))

    def _start(self, batch: Batch) -> None:
        def post() -> None:
            try:
                answer.set_result(self._database.post(batch.lines))
            except Exception as error:  # the loop's thread gets it
                answer.set_exception(error)

        answer: Future[list[Refusal]] = Future()
        self._posting, self._next_post = (batch, answer), clock.now() + _GATHER
        # A pool's thread would hold up the exit until a stalled server had answered.
        threading.Thread(target=post, daemon=True).start()

    def _settle(self, batch: Batch, answer: Future[list[Refusal]]) -> None:
        try:
            refusals = answer.result()
        except TryLater as trouble:
            if not self._trouble or str(trouble)[:12] != self._trouble[:12]:
                self._say(f"warning: the database at {self._database.host} {trouble}; rows wait")
            self._trouble = str(trouble)
            self._retry = min(max(2 * self._retry, _FIRST_RETRY), _LONGEST_RETRY)
            self._next_post = clock.now() + max(self._retry, trouble.wait)
            return
        if self._trouble:
            self._say("note: the database is back")
        self._trouble, self._retry = "", 0
        self._store.remove(batch)
        for lines, reason in refusals:
            self._warn(f"the database refused {lines:,} rows for good: {reason[:500]}")
        refused = sum(refusal.lines for refusal in refusals)
        self.counts["refused"] += refused
        self.counts["stored"] += batch.lines.count(b"\n") - refused

    def _warn(self, text: str) -> None:
        if clock.now() > self._hour:
            self._named, self._hour = 0, clock.now() + 3600
        self._named += 1
        if self._named <= _MOST_NAMED:
            more = "; for an hour, more are only counted" * (self._named == _MOST_NAMED)
            self._say(f"warning: {text}{more}")

    @staticmethod
    def _say(text: str) -> None:
        print(printable(text), file=sys.stderr)
