import multiprocessing
import os
import signal
import time

from gasopt.batch.pool import Failure, available_cores, map_in_workers


def work(task):
    if task == "raise":
        raise ValueError("no good")
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "hang":
        time.sleep(600)
    return os.getpid()


def test_a_few_workers_do_all_tasks():
    answers = dict(map_in_workers(work, range(50), jobs=3, timeout_s=60))
    assert sorted(answers) == list(range(50))
    assert len(set(answers.values()) - {os.getpid()}) == 3
    assert not multiprocessing.active_children()


def test_an_exception_or_a_death_costs_one_task():
    answers = dict(map_in_workers(work, [1, "raise", 2, "die", 3], jobs=1, timeout_s=60))
    assert answers["raise"] == Failure("ValueError: no good")
    assert "died (SIGKILL)" in answers["die"].message
    assert answers[1] == answers[2] != answers[3]
    assert not isinstance(answers[3], Failure)


def test_a_hung_worker_is_replaced():
    answers = dict(map_in_workers(work, ["hang", 1], jobs=1, timeout_s=2))
    assert "hung" in answers["hang"].message
    assert not isinstance(answers[1], Failure)


def test_tasks_are_drawn_as_needed_and_closing_ends_the_workers():
    tasks = iter(["hang", *range(100)])
    answers = map_in_workers(work, tasks, jobs=2, timeout_s=60)
    assert next(answers)[0] == 0
    answers.close()
    assert next(tasks) == 2
    assert not multiprocessing.active_children()


def test_the_cores_are_those_of_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {1, 5, 9}, raising=False)
    assert available_cores() == 3
