"""The cuda backend against cpu, and against EvoMO where that is installed.

    python scripts/bench_cuda.py [cuda:N]

gpumoo's times include the copies to and from the device; EvoMO's arrays are on it already.
"""

import importlib.util
import sys

import numpy as np
from measuring import figure, race, require, table

import gpumoo
from gpumoo._backends import get_backend

SORTS = [(1000, 200, 3), (10_000, 3), (10_000, 10), (100_000, 5), (1_000_000, 3)]
RUNS = [(50, 100), (2000, 100), (1, 10_000)]  # seeds and population, for 250 generations
EVOMO_POINTS, EVOMO_SEEDS = 20_000, 3  # it needs N x N x M memory, and takes one seed at a time


def evomo_rank(F, device):
    import torch
    from evomo.operators.selection import non_dominate_rank

    sets = torch.tensor(F, device=device).reshape(-1, *F.shape[-2:])
    return lambda: (
        torch.stack([non_dominate_rank(one) for one in sets]).cpu().numpy().reshape(F.shape[:-1])
    )


def evomo_nsga2(seeds, size, device):
    import torch
    from evomo.algorithms import NSGA2
    from evomo.problems.numerical import ZDT1
    from evomo.workflows import UnifiedWorkflow

    def run(seed):
        torch.manual_seed(seed)
        with torch.device(device):
            workflow = UnifiedWorkflow(NSGA2(size, 2, torch.zeros(30), torch.ones(30)), ZDT1(30))
            workflow.init_step()
            for _ in range(249):
                workflow.step()
        return workflow.algorithm.fit.cpu().numpy()

    return lambda: [run(seed) for seed in range(seeds)]


def row(case, seconds):
    cpu, own, *evomo = seconds
    theirs = [figure(1e3 * evomo[0]), figure(evomo[0] / own)] if evomo else ["", ""]
    return [case, figure(1e3 * cpu), figure(1e3 * own), figure(cpu / own), *theirs]


def rows(backend, torch_device):
    for shape in SORTS:
        F = np.random.default_rng(0).random(shape)
        rivals = [lambda b=b, F=F: gpumoo.rank(F, backend=b) for b in ("cpu", backend)]
        if torch_device and shape[-2] <= EVOMO_POINTS:
            rivals.append(evomo_rank(F, torch_device))
        seconds, answers = race(*rivals)
        require(all(np.array_equal(answers[0], answer) for answer in answers), f"ranks of {shape}")
        yield row(f"rank {shape}", seconds)

    front = gpumoo.get_problem("zdt1").pareto_front()
    for seeds, size in RUNS:
        options = {"problem": "zdt1", "algorithm": gpumoo.NSGA2(pop_size=size), "seeds": seeds}
        rivals = [
            lambda b=b, o=options: [run.F for run in gpumoo.minimize(**o, backend=b)]
            for b in ("cpu", backend)
        ]
        if torch_device:
            rivals.append(evomo_nsga2(min(seeds, EVOMO_SEEDS), size, torch_device))
        seconds, fronts = race(*rivals)
        require(all(map(np.array_equal, *fronts[:2])), "the fronts of cpu and cuda")
        require(all(gpumoo.metrics.igd(runs[0], front) < 0.01 for runs in fronts), "a front's IGD")
        yield row(
            f"nsga2 on zdt1, {seeds} x {size}, a run",
            [t / len(runs) for t, runs in zip(seconds, fronts)],
        )


if __name__ == "__main__":
    name = sys.argv[1] if len(sys.argv) > 1 else "cuda"
    try:
        print(f"cpu: {get_backend('cpu').describe()}; {name}: {get_backend(name).describe()}\n")
    except ValueError as error:
        sys.exit(str(error))
    header = ["case", "cpu, ms", f"{name}, ms", "against cpu", "EvoMO, ms", "against EvoMO"]
    print(table(header, rows(name, name if importlib.util.find_spec("evomo") else None)))
