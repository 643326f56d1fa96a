import threading

import pytest

from swarmc.jobs.executor import LocalExecutor


@pytest.mark.parametrize("workers", [1, 3])
def test_results_keep_the_order_of_the_jobs(workers):
    assert LocalExecutor(workers).map(lambda n: n * n, range(20)) == [n * n for n in range(20)]


def test_jobs_run_side_by_side():
    meeting = threading.Barrier(2, timeout=20)
    assert sorted(LocalExecutor(2).map(lambda _: meeting.wait(), [0, 1])) == [0, 1]


def test_a_job_may_use_the_executor_too():
    executor = LocalExecutor(2)
    sums = executor.map(lambda n: sum(executor.map(abs, range(n))), range(6))
    assert sums == [0, 0, 1, 3, 6, 10]


@pytest.mark.parametrize("workers", [1, 3])
def test_the_earliest_failure_is_raised(workers):
    def work(n):
        if n >= 4:
            raise ValueError(f"job {n}")

    with pytest.raises(ValueError, match="job 4"):
        LocalExecutor(workers).map(work, range(9))
