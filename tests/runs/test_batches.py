"""A job whose player takes its tasks in batches."""

import os

from kissing.runs import Job, RunOptions, run_job
from kissing.runs.batches import Batches
from kissing.runs.workers import Finished, InlineWorker


class Counting(Job):
    """A task is the number of results that were in when it was handed out."""

    name, batch = "counting", 6

    def __init__(self, stop_in_batch=None):
        self.batches, self.results, self.stop_in_batch = [], [], stop_in_batch

    def play(self, tasks, pause):
        if len(self.batches) == self.stop_in_batch:
            self.run.interrupted.set()
        pause()
        self.batches.append(tasks)
        return [(task, os.getpid()) for task in tasks]

    def player(self):
        return self.play

    def task(self, random):
        return len(self.results)

    def absorb(self, task, result):
        self.results.append((task, *result))

    def best(self):
        return 0

    configuration = state = restore = None


def test_batches_grow_and_wait_for_all_earlier_results_in_one_process():
    run = run_job(Counting(), RunOptions(episodes=26, workers=2), seconds=600)
    assert run.job.batches == [[0] * 4, [4] * 4, [8] * 4, [12] * 6, [18] * 6, [24] * 2]
    assert all(task == echo and pid == os.getpid() for task, echo, pid in run.job.results)


def test_a_batch_is_abandoned_when_the_run_is_over():
    run = run_job(Counting(stop_in_batch=1), RunOptions(episodes=26))
    assert (run.stopped, run.finished) == ("interrupt", 4)


def test_a_lost_batch_loses_each_of_its_tasks():
    class Dying(InlineWorker):
        def wait(self, seconds):
            return Finished(self._task, lost=True)

    batches = Batches(Dying(), lambda: 2, lambda: False)
    for task in "ab":
        batches.submit(print, task)
    assert [batches.wait(0), batches.wait(0)] == [Finished(task, lost=True) for task in "ab"]
    assert batches.capacity == 2
