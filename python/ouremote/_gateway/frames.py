"""Tells a device's new uplinks from late and repeated ones, by their counters and their times."""

import math
import zlib
from dataclasses import dataclass, field
from enum import Enum
from itertools import pairwise
from typing import Any

from ouremote._gateway.uplinks import Uplink

_MOST_SESSIONS, _MOST_GAPS, _KEPT_DIGESTS = 8, 128, 16
_LONGEST_GAP = 2**16  # frames; a larger leap is a counter that was set anew
_FOLLOWS_WITHIN = 4  # frames
_RESTAMPED = 10  # seconds within which even a first frame may come again with a later time


class Order(Enum):
    NEW = 1
    LATE = 2  # it never came before, but a later one did
    REPEAT = 3


@dataclass(slots=True)
class Session:
    """The frames from one start of the counter. Those from `first` on came, unless in a gap."""

    first: int
    last: int
    start: float  # the times of the earliest and the latest frame that came
    end: float
    gaps: list[list[int]] = field(default_factory=list)  # each with its first and last frame

    def add_gap(self, low: int, high: int) -> int:
        if low <= high:
            self.gaps = sorted([*self.gaps, [low, high]])[-_MOST_GAPS:]
        return high - low + 1

    def fill(self, frame: int) -> bool:
        for place, (low, high) in enumerate(self.gaps):
            if low <= frame <= high:
                parts = [low, frame - 1], [frame + 1, high]
                self.gaps[place : place + 1] = [part for part in parts if part[0] <= part[1]]
                return True
        return False


class FrameCount:
    """A counter only rises, so one that has fallen at a later time is of a new start."""

    __slots__ = ("_digests", "_sessions", "_since", "_until", "heard", "lost")

    def __init__(self) -> None:
        self.heard = self.lost = 0
        self._sessions: list[Session] = []
        self._since = math.inf  # the earliest time of all
        self._until = 0.0  # the latest time at the server
        self._digests = 0  # 16 bits for each of the last frames, for where times tell nothing

    @property
    def loss(self) -> float:
        return self.lost / (self.heard + self.lost)

    def is_ahead(self, uplink: Uplink) -> bool:
        """Whether both its counter and its time are beyond those of all earlier frames."""
        if not self._sessions:
            return True
        return uplink.frame > self._sessions[-1].last and (uplink.stamp or 0) > self._until

    def is_missing(self, uplink: Uplink, time: float) -> bool:
        """Whether a late frame belongs at that time, by the frames that came before and after."""
        is_between_starts = any(a.end < time < b.start for a, b in pairwise(self._sessions))
        return (is_between_starts and (uplink.stamp or 0) < self._until) or any(
            session.start < time < session.end and low <= uplink.frame <= high
            for session in self._sessions
            for low, high in session.gaps
        )

    def add(self, uplink: Uplink, time: float | None, is_unheard: bool) -> Order:
        """`is_unheard` says that this very uplink has certainly not come before."""
        frame, digest = uplink.frame, zlib.crc32(uplink.payload) % 0xFFFF + 1
        if not self._sessions:
            order = self._begin(frame, frame, time or 0.0, digest)
        elif time is not None and time < self._sessions[-1].start:
            order = self._add_older(frame, time, digest)
        else:
            order = self._add_current(frame, time, digest)
        if order is Order.REPEAT and is_unheard:
            order = Order.LATE if time is None else self._add_unheard(frame, time, digest)
        self.heard += order is not Order.REPEAT
        self._until = max(self._until, uplink.stamp or 0)
        return order

    def add_missed(self, frame: int, time: float) -> Order:
        """For a frame that is known to be late, and never to have come. It starts nothing."""
        session = next((each for each in self._sessions if time <= each.end), None)
        if session and (session.start <= time or self._is_before_first_heard(session, frame)):
            self.lost -= session.fill(frame)
        self.heard += 1
        return Order.LATE

    def _add_unheard(self, frame: int, time: float, digest: int) -> Order:
        """By its counter and its time it is a repeat, and yet it is none."""
        behind = self._sessions[-1].last - frame
        if behind >= 0 and self._digest_at(behind) == digest:
            return Order.REPEAT  # the server has stamped it anew
        is_forgotten = time < self._sessions[0].start or any(
            len(session.gaps) >= _MOST_GAPS // 2 and session.start <= time <= session.end
            for session in self._sessions
        )
        if is_forgotten and not 0 < -behind <= _FOLLOWS_WITHIN:
            return Order.LATE
        return self._after_clock_change(frame, time, digest)

    def _after_clock_change(self, frame: int, time: float, digest: int) -> Order:
        """The server's clock was set back, so only the counter is believed."""
        del self._sessions[:-1]
        current = self._sessions[0]
        current.start = current.end = self._since = min(current.start, time)
        if frame > current.last:
            return self._add_current(frame, time, digest)
        return self._begin(0, frame, time, digest)

    def _digest_at(self, behind: int) -> int:
        return self._digests >> 16 * behind & 0xFFFF if behind < _KEPT_DIGESTS else 0

    def _add_current(self, frame: int, time: float | None, digest: int) -> Order:
        session = self._sessions[-1]
        time, behind = session.end if time is None else time, session.last - frame
        if behind < -_LONGEST_GAP:
            return self._begin(frame, frame, time, digest)
        if behind < 0:
            self.lost += session.add_gap(session.last + 1, frame - 1)
            session.last, session.end = frame, time
            kept = self._digests << 16 * min(-behind, _KEPT_DIGESTS)
            self._digests = kept % 2 ** (16 * _KEPT_DIGESTS) | digest
            return Order.NEW
        known = self._digest_at(behind)
        if time > session.end:
            is_restamped = frame > 1 or time < session.end + _RESTAMPED
            is_repeat = behind == 0 and known == digest and is_restamped
            return Order.REPEAT if is_repeat else self._begin(0, frame, time, digest)
        if known not in (0, digest):
            return self._begin(0, frame, time, digest)
        return self._add_late(session, frame, time)

    def _add_older(self, frame: int, time: float, digest: int) -> Order:
        sessions = self._sessions
        place = next(i for i, session in enumerate(sessions) if time < session.start)
        before, after = sessions[place - 1] if place else None, sessions[place]
        if before and time <= before.end:
            return self._add_late(before, frame, time)
        if not before and time >= self._since:
            return Order.REPEAT  # of a session that is forgotten, so it cannot be told
        # No frame of this time has come.
        if self._is_before_first_heard(after, frame):
            return self._add_late(after, frame, time)
        leap = frame - sessions[-1].last
        leap_before = frame - before.last if before and frame > before.last else math.inf
        if leap > 0 and (not before or leap < min(leap_before, _FOLLOWS_WITHIN + 1)):
            return self._after_clock_change(frame, time, digest)
        if before and leap_before <= _LONGEST_GAP:
            self.lost += before.add_gap(before.last + 1, frame - 1)
            before.last, before.end = frame, time
        else:
            sessions.insert(place, Session(frame, frame, time, time))
            self._since = min(self._since, time)
            del sessions[:-_MOST_SESSIONS]
        return Order.LATE

    @staticmethod
    def _is_before_first_heard(session: Session, frame: int) -> bool:
        has_lost_first = session.gaps and session.gaps[0][0] == session.first
        return frame < (session.gaps[0][1] + 1 if has_lost_first else session.first)

    def _add_late(self, session: Session, frame: int, time: float) -> Order:
        if frame < session.first:
            self.lost += session.add_gap(frame + 1, session.first - 1)
            session.first = frame
        elif session.fill(frame):
            self.lost -= 1
        else:
            return Order.REPEAT
        session.start, self._since = min(session.start, time), min(self._since, time)
        return Order.LATE

    def _begin(self, first: int, frame: int, time: float, digest: int) -> Order:
        self._sessions = [*self._sessions, Session(first, frame, time, time)][-_MOST_SESSIONS:]
        self.lost += self._sessions[-1].add_gap(first, frame - 1)
        self._since, self._digests = min(self._since, time), digest
        return Order.NEW

    def as_list(self) -> list[Any]:
        sessions = [[s.first, s.last, s.start, s.end, s.gaps] for s in self._sessions]
        return [self.heard, self.lost, self._since, f"{self._digests:x}", sessions, self._until]

    @classmethod
    def from_list(cls, saved: list[Any]) -> "FrameCount":
        count = cls()
        count.heard, count.lost, count._since, digests, sessions = saved[:5]
        count._until = saved[5] if saved[5:] else max(session[3] for session in sessions)
        count._digests, count._sessions = int(digests, 16), [Session(*s) for s in sessions]
        return count
