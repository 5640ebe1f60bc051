import numpy as np

import gpumoo


class Stepper(gpumoo.Custom, name="stepper"):
    scale: float = 0.5  # a setting

    def vary(self, population, context):  # for all runs at once: X is (runs, rows, variables)
        n = population.size
        a, b, c = (population.take(context.integers(n, n)).X for _ in range(3))
        moves = context.random(n, context.n_var) < 0.2
        return np.where(moves, a + self.scale * (b - c), population.X)
