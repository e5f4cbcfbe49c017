"""Each algorithm as its definition states it, in plain Python. `snr` is [tx, rx]."""

import math

import numpy as np


def interference(snr, powers, rx):
    return math.fsum(powers[tx] * snr[tx][rx] for tx in range(len(snr)) if tx != rx)


def rates(problem, powers):
    snr, gap = problem.snr, 10 ** (problem.gap_db / 10)
    sinrs = [p * snr[k][k] / (1 + interference(snr, powers, k)) for k, p in enumerate(powers)]
    return [math.log1p(sinr / gap) / math.log(2) for sinr in sinrs]


def sum_rate(problem, powers):
    return math.fsum(w * r for w, r in zip(problem.weights, rates(problem, powers), strict=True))


def on(problem, links):
    return [float(link in links) for link in range(len(problem.snr))]


def with_gap(problem):
    """The gains in which the gap has weakened each link's own path."""
    return problem.snr / np.where(np.eye(len(problem.snr)), 10 ** (problem.gap_db / 10), 1)


def fplinq(gains, weights):
    """The quadratic transform, with its auxiliary variables z and y."""
    links, x = range(len(gains)), [1.0] * len(gains)
    for _ in range(100):
        z = [gains[i][i] * x[i] / (1 + interference(gains, x, i)) for i in links]
        y = [
            math.sqrt(weights[i] * (1 + z[i]) * gains[i][i] * x[i])
            / (1 + sum(gains[j][i] * x[j] for j in links))
            for i in links
        ]
        above = [y[i] * math.sqrt(weights[i] * (1 + z[i]) * gains[i][i]) for i in links]
        below = [sum(y[j] ** 2 * gains[i][j] for j in links) for i in links]
        x = [min(1, above[i] / below[i]) ** 2 if below[i] else 0 for i in links]
    return [float(math.sqrt(share) > 0.5) for share in x]


def wmmse(problem):
    """Transmit amplitudes v, receivers u, and weights w that are the inverses of the errors."""
    h, alpha = np.sqrt(with_gap(problem)), problem.weights
    links, v = range(len(h)), np.ones(len(h))
    for _ in range(100):
        before = sum_rate(problem, v**2)
        u = [h[k, k] * v[k] / (1 + sum((h[j, k] * v[j]) ** 2 for j in links)) for k in links]
        w = [1 / (1 - u[k] * h[k, k] * v[k]) for k in links]
        below = [sum(alpha[j] * w[j] * (u[j] * h[k, j]) ** 2 for j in links) for k in links]
        above = [alpha[k] * w[k] * u[k] * h[k, k] for k in links]
        v = np.array([min(1, above[k] / below[k]) if below[k] else 0 for k in links])
        if sum_rate(problem, v**2) - before <= 0.001:
            break
    return v**2


def by_priority(problem):
    return sorted(range(len(problem.snr)), key=lambda k: -sum_rate(problem, on(problem, [k])))


def admitted(problem, admits):
    chosen = []
    for link in by_priority(problem):
        if admits(link, chosen):
            chosen.append(link)
    return on(problem, chosen)


def greedy(problem):
    def raises_the_sum(link, chosen):
        before, after = on(problem, chosen), on(problem, [*chosen, link])
        return sum_rate(problem, after) > sum_rate(problem, before)

    return admitted(problem, raises_the_sum)


def flashlinq(problem):
    snr, threshold = problem.snr, 10**0.9

    def admits(j, chosen):
        spares_the_others = all(snr[i][i] >= threshold * snr[j][i] for i in chosen)
        return spares_the_others and snr[j][j] >= threshold * sum(snr[i][j] for i in chosen)

    return admitted(problem, admits)


def itlinq(problem):
    snr = problem.snr

    def admits(j, chosen):
        return all(max(snr[i][j], snr[j][i]) <= 10**2.5 * snr[j][j] ** 0.7 for i in chosen)

    return admitted(problem, admits)


def itlinq_plus(problem):
    snr = problem.snr

    def admits(j, chosen):
        return all(
            inr[i][j]
            <= snr[j][j] ** 0.9 * min((inr[i][k] for k in chosen if k != i), default=1) ** 0.1
            for i in chosen
            for inr in (snr, snr.T)
        )

    return admitted(problem, admits)


def strongest(problem):
    return on(problem, by_priority(problem)[: int(sum(fplinq(problem.snr, problem.weights)))])


def flipped(powers, link):
    return [1 - power if k == link else power for k, power in enumerate(powers)]


def climb(problem, powers, held):
    """Steepest ascent over single flips."""
    while True:
        choices = [flipped(powers, link) for link in range(len(powers)) if link != held]
        highest = max([powers, *choices], key=lambda each: sum_rate(problem, each))
        if highest is powers:
            return powers
        powers = highest


def priced_sweep(problem, powers, held):
    """Each link in turn fills water: its marginal rate meets the others' marginal loss."""
    gains, weights, powers = with_gap(problem), problem.weights, list(powers)
    for link in (link for link in range(len(powers)) if link != held):
        noise = [1 + interference(gains, powers, rx) for rx in range(len(powers))]
        price = sum(
            weights[rx] * gains[link][rx] * (1 / noise[rx] - 1 / (noise[rx] + p * gains[rx][rx]))
            for rx, p in enumerate(powers)
            if rx != link
        )
        level = weights[link] / price - noise[link] / gains[link][link]
        powers[link] = min(1, max(0, level))
    return powers


def d2d_snr(distance_m, is_own):
    wavelength, height = 2.998e8 / 2.4e9, 1.5
    beyond = 20 * math.log10(distance_m / (4 * height**2 / wavelength))
    loss_db = abs(20 * math.log10(wavelength**2 / (8 * math.pi * height**2))) + 6
    loss_db += 2 * beyond if beyond > 0 else beyond
    received_mw = 10 ** ((40 - loss_db + (2.5 if is_own else 0)) / 10)
    return received_mw / (10**-16.9 * 5e6)
