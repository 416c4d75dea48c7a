import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from app import FitOptions, analyse, windows
from app.analysis import analyse_all, result_json, with_drt, workers
from app.analysis.datasets import Record
from app.analysis.workers import Workers
from estimation import InputError, Sampling
from tests.app.analysis.test_joint import column, made, spectra
from tests.estimation import synthetic
from tests.estimation.known_cells import LINES, measured, randles

JOINT = FitOptions("two-arcs", joint=True)


@pytest.fixture
def started(monkeypatch):
    """Any work is worth two processes. The list gets those that are started."""
    processes, start = [], subprocess.Popen

    def noted(*arguments, **keywords):
        processes.append(start(*arguments, **keywords))
        return processes[-1]

    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr(workers, "_WORTHWHILE", 0)
    monkeypatch.setattr(workers.subprocess, "Popen", noted)
    return processes


def as_json(attempts):
    return [
        (str(each), vars(each))
        if isinstance(each, InputError)
        else result_json(each, data, drt=True)
        for data, each in attempts
    ]


@pytest.mark.parametrize("joint", [True, False])
def test_results_do_not_depend_on_the_cores(joint, started, monkeypatch):
    datasets, options = made(1, levels=12)[1], FitOptions("auto", joint=joint)
    datasets += spectra([0j * LINES])
    with monkeypatch.context() as patch:
        # Only the other processes can fit now.
        patch.setattr("app.analysis.many.analyse", None)
        many = analyse_all(datasets, options)
    assert len(started) == 2 and all(each.returncode is not None for each in started)
    monkeypatch.setattr(workers, "cores", lambda: 1)
    assert as_json(analyse_all(datasets, options)) == as_json(many) and len(started) == 2


def test_records_and_their_windows_travel_to_other_processes(started, monkeypatch):
    current, voltage = synthetic.record(periods=9, samples=2000)
    held = FitOptions(sampling=Sampling(instant=1.0))
    record = Record(name="run", current=current, voltage=voltage, fs=200)
    datasets = [record, replace(record, fit_defaults=held), *windows(record)]
    here = [(each, analyse(each)) for each in datasets]
    monkeypatch.setattr("app.analysis.many.analyse", None)
    assert as_json(analyse_all(datasets)) == as_json(here)


def test_distributions_are_worked_out_ahead():
    attempts = analyse_all(
        spectra([measured(randles, 0.001, np.random.default_rng(0)), 0j * LINES])
    )
    (_, result), (_, error) = with_drt(attempts)
    assert isinstance(error, InputError) and "distribution" in vars(result._answers)
    assert pickle.loads(pickle.dumps(result)).drt.peaks == result.drt.peaks


@pytest.mark.parametrize("joint", [True, False])
def test_progress_only_rises_and_ends_at_the_total(joint):
    seen = []
    analyse_all(made(1, levels=12)[1], replace(JOINT, joint=joint), lambda *now: seen.append(now))
    assert seen == sorted(seen) and seen[-1] == (12, 12) and len(set(seen)) > 6


def test_cancelling_ends_the_work_and_its_processes(started):
    def cancel(done, total):
        assert done < total
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyse_all(made(1, levels=40)[1], JOINT, cancel)
    assert started and all(each.returncode is not None for each in started)


def test_a_windows_thread_leaves_even_one_long_job_to_another_process():
    with Workers() as pool, ThreadPoolExecutor() as thread:
        [process] = thread.submit(pool.run, [os.getpid], 1.0, lambda done: None).result()
    assert process != os.getpid()


def test_what_no_process_can_do_is_done_here(started):
    with Workers() as pool:
        assert pool.run([lambda: 1, partial(abs, -2), lambda: 3], 1, lambda done: None) == [1, 2, 3]
        with pytest.raises(ValueError, match="invalid literal"):
            pool.run([partial(int, "x")] * 2, 1, lambda done: None)


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\n"
        "from app.analysis import workers\n"
        "open('runs.txt', 'a').write('ran ')\n"
        "workers.cores = lambda: 2\n"
        "with workers.Workers() as pool:\n"
        "    print(os.getpid() in pool.run([os.getpid] * 4, 100, lambda done: None))\n",
        encoding="utf-8",
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, env=environment)
    assert printed.strip() == b"False"
    assert (tmp_path / "runs.txt").read_text(encoding="utf-8") == "ran "


def test_starting_from_a_neighbour_gives_what_a_search_of_its_own_does():
    datasets, options = made(2, levels=24, step=1.2)[1], FitOptions("two-arcs")
    followed = [each for _, each in analyse_all(datasets, options)][::4]
    searched = [analyse(each, options) for each in datasets[::4]]
    for name in ("Rs", "R1", "R2"):
        std = column(searched, name, "std")
        assert (np.abs(column(followed, name) - column(searched, name)) < 0.2 * std).all()
        assert column(followed, name, "std") == pytest.approx(std, rel=0.4)
