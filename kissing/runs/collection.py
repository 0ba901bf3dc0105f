"""The best code of a run, and the inequivalent codes that tie with it. All are verified."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError, VerificationError
from kissing.runs.run_folder import RunFolder
from kissing.runs.workers import InlineWorker, LocalWorkers, Workers

ALWAYS_COMPARED = 200
LARGEST_COMPARED = 2500
_FREE_REPEATS = 8
_LONGEST_QUEUE = 5000
_KEY_LENGTH = 26


class _Proposal(NamedTuple):
    build: Callable[[], SphericalCode]
    provenance: Mapping[str, Any]
    fingerprint: str
    on_new: Callable[[], None] | None = None


def _canonical_key(code: SphericalCode) -> str:
    from kissing.groups import canonical_form

    return canonical_form(code).key[:_KEY_LENGTH]


class Collection:
    """Takes proposals, and keeps those that the exact verifier accepts.

    Ties are told apart by canonical form, which can cost seconds and is wasted if a larger code
    comes. So they wait in a queue for `compare`. With `apart`, the forms are computed in another
    process, which a deadline can abandon.

    Above `ALWAYS_COMPARED` points, once eight ties in a row with one fingerprint were all known,
    only the 16th, 32nd, ... are compared. Above `LARGEST_COMPARED` points none is.
    """

    def __init__(
        self, problem: Problem, folder: RunFolder | None, most: int, apart: bool = False
    ) -> None:
        self.problem, self.folder, self.most, self.apart = problem, folder, most, apart
        self.best: SphericalCode | None = None
        self.codes: dict[str, SphericalCode] = {}
        self.repeats: dict[str, int] = {}
        self.refused = 0
        self.seconds = 0.0
        self._queue: deque[_Proposal] = deque()
        self._dropped = 0
        self._worker: Workers | None = None
        self._in_hand: tuple[SphericalCode, _Proposal, float] | None = None

    @property
    def size(self) -> int:
        return 0 if self.best is None else self.best.size

    @property
    def crowded(self) -> bool:
        """Whether the next tie would be dropped."""
        return len(self._queue) >= _LONGEST_QUEUE

    @property
    def uncompared(self) -> int:
        """The codes of the best size that have not had their turn."""
        in_hand = self._in_hand is not None and self._in_hand[0].size == self.size
        return len(self._queue) + self._dropped + in_hand

    def reload(self) -> None:
        """Take up the folder's codes, which are verified again."""
        if self.folder is not None and (stored := self.folder.best()) is not None:
            try:
                best = self.best = self.problem.accept(stored)
                ties = self.folder.codes(self.size)
                self.codes = {key: self.problem.accept(code) for key, code in ties.items()}
            except VerificationError as error:
                raise InputError(f"cannot resume {self.folder.path}: {error}") from None
            self.folder.drop_codes_below(self.size)
            if not self.codes:
                self._enqueue(_Proposal(lambda: best, {}, ""))

    def offer(
        self,
        size: int,
        build: Callable[[], SphericalCode],
        provenance: Mapping[str, Any],
        fingerprint: str = "",
        on_new: Callable[[], None] | None = None,
    ) -> bool:
        """Whether the proposal is a new best. `build` is called only if it might be kept."""
        proposal = _Proposal(build, provenance, fingerprint, on_new)
        if size == self.size:
            self._enqueue(proposal)
        if size <= self.size or (code := self._verified(proposal)) is None:
            return False
        if code.size <= self.size:
            return False
        if self.folder is not None:
            self.folder.save_best(code)
            self.folder.drop_codes_below(code.size)
        self.best, self.codes, self.repeats, self._dropped = code, {}, {}, 0
        self._queue.clear()
        self._enqueue(proposal._replace(build=lambda: code))
        return True

    def compare(self, begin: bool = True, seconds: float = 0.0) -> None:
        """Hand out the next tie if `begin`, and wait this long for the one in hand."""
        if begin and self._in_hand is None:
            self._hand_out()
        if self._in_hand is None or self._worker is None:
            return
        if (done := self._worker.wait(seconds)) is None:
            return
        (code, tie, began), self._in_hand = self._in_hand, None
        self.seconds += time.monotonic() - began
        if code.size == self.size and done.lost:
            self._dropped += 1
        elif code.size == self.size and done.result not in self.codes:
            if self.folder is not None:
                self.folder.save_code(done.result, code)
            self.codes[done.result], self.repeats[tie.fingerprint] = code, 0
            if tie.on_new is not None:
                tie.on_new()

    def finish(self, go_on: Callable[[], bool] = lambda: True) -> None:
        """Compare the waiting ties for as long as `go_on` allows."""
        if self._in_hand is not None and self._in_hand[0].size < self.size:
            self.close()
        while self.uncompared > self._dropped and go_on():
            self.compare(seconds=0.1)

    def close(self) -> None:
        """Abandon the tie in hand."""
        if self._worker is not None:
            self._worker.close()
        self._worker = self._in_hand = None

    def _verified(self, proposal: _Proposal) -> SphericalCode | None:
        code = None
        try:
            code = proposal.build()
            code = self.problem.accept(code)
        except (VerificationError, InputError) as error:
            if code is not None and isinstance(error, InputError):
                raise  # Floats can propose what is no code at all, but this one was built.
            self.refused += 1
            return None
        return code.replace(provenance={**code.provenance, **proposal.provenance})

    def _enqueue(self, proposal: _Proposal) -> None:
        if len(self.codes) >= self.most or self.size > LARGEST_COMPARED:
            return
        if self.crowded:
            self._dropped += 1
        else:
            self._queue.append(proposal)

    def _hand_out(self) -> None:
        began = time.monotonic()
        while self._queue and not self._worth_comparing(self._queue[0].fingerprint):
            self._queue.popleft()
        if self._queue and (code := self._verified(tie := self._queue.popleft())) is not None:
            self._worker = self._worker or (LocalWorkers(1) if self.apart else InlineWorker())
            self._worker.submit(_canonical_key, code)
            self._in_hand = code, tie, began

    def _worth_comparing(self, fingerprint: str) -> bool:
        if len(self.codes) >= self.most:
            return False
        count = self.repeats[fingerprint] = self.repeats.get(fingerprint, 0) + 1
        return self.size <= ALWAYS_COMPARED or count <= _FREE_REPEATS or count.bit_count() == 1
