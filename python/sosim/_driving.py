"""Makes sweeps, and sees them through."""

import contextlib
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _chance, _native
from ._errors import Error
from ._results import Explanation, Results
from ._setup import Experiment, arguments

File = str | os.PathLike[str]

# How long a sweep goes on before its progress is shown unasked, in seconds.
QUIET = 0.5
WIDTH = 30


def _watch(sweep: _native.Sweep, progress: bool | None) -> None:
    is_watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
    start, shown, is_over = time.monotonic(), "", False
    try:
        while not is_over:
            is_over = sweep.wait(0.1)
            is_long = time.monotonic() - start > QUIET
            if progress or (progress is None and is_watched and is_long):
                share, words = sweep.progress()
                line = f"{'#' * int(share * WIDTH):.<{WIDTH}} {share:4.0%}  {words}"
                if line != shown:
                    print(
                        f"\r{line:<{len(shown)}}", end="", file=sys.stderr, flush=True
                    )
                shown = line
    finally:
        if shown:
            print(file=sys.stderr)


def _sweep(
    command: str,
    experiment: Experiment,
    set: Mapping[str, Any] | None,
    out: File | None,
    progress: bool | None,
    **flags: Any,
) -> tuple[Path, object]:
    """Gives the results file, and what keeps that from being deleted."""
    if flags["resume"] and out is None:
        raise Error("resume needs the results file, as out")
    folder = None if out else tempfile.TemporaryDirectory(prefix="sosim-")
    path = Path(folder.name, "results.sqlite") if folder else Path(out or "")
    if client := getattr(flags["dask"], "scheduler", None):
        flags["dask"] = client.address
    words, text = arguments(command, experiment, set, out=path, **flags)
    with _chance.Apart() if flags.get("in_process") else contextlib.nullcontext():
        sweep = _native.Sweep(words, text)
        try:
            _watch(sweep, progress)
        except BaseException:
            sweep.stop()
            if sweep.wait(5):
                with contextlib.suppress(Error):
                    sweep.finish()
            raise
    for problem in sweep.finish():
        warnings.warn(problem, stacklevel=3)
    return path, folder


def run(
    experiment: Experiment,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    simulator: str | None = None,
    pick: Mapping[str, str] | None = None,
    jobs: int | None = None,
    out: File | None = None,
    resume: bool = False,
    force: bool = False,
    timeout: float | None = None,
    dask: Any = None,
    in_process: bool = False,
    plugins: Sequence[File] = (),
    progress: bool | None = None,
) -> Results:
    """Makes all the runs of an experiment, as `sosim run` does, and with its numbers.

    In a dict, the `use` of a population can be a class, also one from a script or a
    notebook. Other threads go on meanwhile, and Ctrl-C stops the sweep.

    Args:
        experiment: A file, or the contents of an experiment file as a dict.
        set: New values by their paths, such as `{"wolf.count": 30}`.
        seed: The experiment's seed.
        simulator: The id of another simulator.
        pick: Of an entity structure, the alternative to take at each node.
        jobs: How many runs to make at once; by default, one for each processor.
        out: The results file; by default, a temporary one.
        resume: Makes only the runs that `out` lacks.
        force: Replaces `out` if it is there.
        timeout: Fails any run that takes more seconds than this.
        dask: A Dask client or cluster, or its scheduler's address.
        in_process: Makes the runs one by one in this process, where `breakpoint()` works.
        plugins: Folders to look in first.
        progress: Whether to show it; by default, on a terminal and in a notebook.

    Raises:
        Error: If the experiment is refused, or every run fails. If only some fail, there
            is a warning, and the table `runs` has their errors.
    """
    flags = {"seed": seed, "simulator": simulator, "pick": pick, "plugins": plugins}
    flags |= {"jobs": jobs, "resume": resume, "force": force, "dask": dask}
    made = _sweep(
        "run",
        experiment,
        set,
        out,
        progress,
        timeout=timeout,
        in_process=in_process,
        **flags,
    )
    results = Results(*made)
    errors = results.runs["error"].dropna()
    if len(errors) and len(errors) == len(results.runs):
        raise Error(errors.iloc[0])
    if len(errors):
        count = f"{len(errors)} of {len(results.runs)} runs failed"
        warnings.warn(f"{count}; the first {errors.iloc[0]}", stacklevel=2)
    for text in results.table("warnings")["warning"]:
        warnings.warn(text, stacklevel=2)
    return results


def explain(
    experiment: Experiment,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    simulator: str | None = None,
    pick: Mapping[str, str] | None = None,
    jobs: int | None = None,
    out: File | None = None,
    resume: bool = False,
    force: bool = False,
    timeout: float | None = None,
    dask: Any = None,
    plugins: Sequence[File] = (),
    progress: bool | None = None,
) -> Explanation:
    """Finds what emerges in a model, and through what, as `sosim explain` does.

    The arguments are those of `run`.

    Raises:
        Error: If the experiment is refused, or the whole system fails.
    """
    flags = {"seed": seed, "simulator": simulator, "pick": pick, "plugins": plugins}
    flags |= {"jobs": jobs, "resume": resume, "force": force, "dask": dask}
    made = _sweep("explain", experiment, set, out, progress, timeout=timeout, **flags)
    explanation = Explanation(*made)
    if explanation.failure:
        raise Error(f"the whole system fails: {explanation.failure}")
    return explanation
