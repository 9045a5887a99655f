"""What joblib sees of both backends."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import joblib


@dataclass(frozen=True)
class LostWorker:
    """The result of a task whose worker crashed or overran the `timeout` of `Parallel`.

    It is not raised, because joblib would then drop the results of all other tasks.
    """

    reason: str


class SupervisedBackend(joblib.ParallelBackendBase):  # type: ignore[misc]
    """It waits for each result itself, since joblib would poll for them only every 10 ms.

    With `return_as="generator"` and `pre_dispatch="all"`, several `Parallel` calls can overlap.
    """

    supports_return_generator = supports_timeout = True

    @abstractmethod
    def start(self, call: Callable[[], Any], seconds: float | None) -> Callable[[], Any]:
        """Queue a call that may run for `seconds`. Returns a function that waits for its result."""

    @abstractmethod
    def close(self) -> None:
        """End the workers."""

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        """Never 1, for which joblib would run the tasks in this process."""
        return max(count_jobs(n_jobs), 2)

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: object) -> int:
        if not parallel.return_ordered:
            raise ValueError("This backend returns results only in the order of the tasks.")
        self._jobs, self._seconds = count_jobs(n_jobs), parallel.timeout
        return self.effective_n_jobs(n_jobs)

    def get_nested_backend(self) -> tuple[str, None]:
        return "sequential", None  # a worker has one core

    def submit(self, func: Any, callback: Any = None) -> Any:
        return self.start(func, self._seconds), len(func), callback

    def retrieve_result(self, out: Any, timeout: float | None = None) -> list[Any]:
        wait, tasks, callback = out
        results = wait()
        callback(results)
        return [results] * tasks if isinstance(results, LostWorker) else results


def count_jobs(n_jobs: int | None) -> int:
    jobs = n_jobs or 1
    return jobs if jobs > 0 else max(joblib.cpu_count() + 1 + jobs, 1)
