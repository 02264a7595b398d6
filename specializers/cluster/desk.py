"""Questions that one rank puts to others, whatever those are doing.

A rank answers while it waits for an exchange, which all come to, if only to leave. Where MPI
allows, a thread answers in between.
"""

import pickle
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from specializers.cluster.headers import nap

_QUESTION, _ANSWER = 2, 3
"""Tags."""


class Desk:
    def __init__(self, mpi: Any, communicator: Any) -> None:
        self.answering: dict[int, Callable[..., Any]] = {}
        """By subject."""
        self._mpi, self._communicator = mpi, communicator
        self._sending: list[Any] = []
        self._serving, self._asking = threading.Lock(), threading.Lock()
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def open(self, subject: int, answer: Callable[..., Any]) -> None:
        self.answering[subject], mpi = answer, self._mpi
        if not self._thread and mpi.Query_thread() == mpi.THREAD_MULTIPLE:
            # This is how MPI tells of a script that finalizes it.
            mpi.COMM_SELF.Set_attr(mpi.Comm.Create_keyval(delete_fn=lambda *_: self.close()), 0)
            self._thread = threading.Thread(target=self._attend, name="gbsp-desk", daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._is_closed = True
        if self._thread:
            self._thread.join()

    def ask(self, subject: int, questions: Mapping[int, tuple[Any, ...]]) -> list[Any]:
        """Given the arguments for some ranks, their answers in the same order."""
        communicator, answers = self._communicator, dict[int, Any]()
        with self._asking:
            others = [rank for rank in questions if rank != communicator.rank]
            texts = [pickle.dumps((subject, questions[rank])) for rank in others]
            with self._serving:
                for rank, text in zip(others, texts, strict=True):
                    self._sending.append(communicator.isend(text, rank, _QUESTION))
            began, status = time.perf_counter(), self._mpi.Status()
            while len(answers) < len(others):
                if message := communicator.improbe(tag=_ANSWER, status=status):
                    answers[status.source] = message.recv()
                elif not self.serve():
                    nap(began)
        for error, _ in answers.values():
            if error:
                raise error
        own = self.answering[subject]
        return [
            answers[rank][1] if rank in answers else own(*questions[rank]) for rank in questions
        ]

    def serve(self) -> bool:
        """Answer a question, and return whether there was one."""
        if not self.answering:
            return False
        with self._serving:
            status = self._mpi.Status()
            if message := self._communicator.improbe(tag=_QUESTION, status=status):
                answer = self._answer(message.recv())
                self._sending.append(self._communicator.isend(answer, status.source, _ANSWER))
            self._sending = [request for request in self._sending if not request.Test()]
            return bool(message)

    def _answer(self, text: bytes) -> tuple[Exception | None, Any]:
        try:
            subject, arguments = pickle.loads(text)
            return None, self.answering[subject](*arguments)
        except Exception as error:
            return RuntimeError(f"rank {self._communicator.rank} failed with {error!r}"), None

    def _attend(self) -> None:
        latest = time.perf_counter()
        while not self._is_closed:
            if self.serve():
                latest = time.perf_counter()
            else:
                nap(latest)
