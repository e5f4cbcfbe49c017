"""Find the policy of `best` again: `python -m tasks.random_access.best.optimise`."""

from tasks.random_access.best.analysis import period
from tasks.random_access.best.policy import Policy


def optimise() -> tuple[Policy, float]:
    """The policy with the largest stable rate, and that rate.

    The search is local. It starts from PCFCFS's load, with every share at one half.
    """
    from scipy.optimize import minimize

    def loss(numbers: list[float]) -> float:
        # The analysis sees the window only through the load, which stands in its place here.
        load = numbers[0]
        return -period(load, Policy(*numbers)).stable_rate(load)

    shares = len(Policy._fields) - 1
    bounds = [(0.5, 3.0)] + [(0.05, 0.95)] * shares
    found = minimize(loss, [1.4] + [0.5] * shares, method="SLSQP", bounds=bounds, tol=1e-12)
    load, *best_shares = found.x.tolist()
    rate = -float(found.fun)
    return Policy(load / rate, *best_shares), rate


if __name__ == "__main__":
    policy, stable_rate = optimise()
    for name, value in policy._asdict().items():
        print(f"{name}={value:.3f},")
    print(f"stable rate {stable_rate:.6f} at load {policy.window * stable_rate:.3f}")
