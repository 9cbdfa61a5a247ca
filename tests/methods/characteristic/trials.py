"""Simulated calibrations, for how often the bounds at P = 0.95 hold the truth."""

import numpy as np

from calsheet.methods.characteristic.fit import fit_characteristic as fit

X = np.linspace(1, 10, 20)
AT = 8.5


def _line(x):
    return 2 + 3 * x


def _holds(result, truth=_line):
    found = result.direct(AT)
    return abs(found.y[0] - truth(AT)) <= found.widest[0]


def _noisy(rng, n=1, x=X, S=0.2):
    return _line(x)[:, None] + np.reshape(S, (-1, 1)) * rng.normal(size=(len(x), n))


def _gross(rng):
    return _noisy(rng, S=np.where(rng.random(20) < 0.1, 2.0, 0.2))


def _measured(rng, **known):
    return _holds(fit(X + rng.normal(0, 0.1, 20), _noisy(rng), adequacy="report", **known))


def _variances(rng, n):
    return _holds(fit(X[::3], _noisy(rng, n, X[::3], 0.05 * X[::3]), weights="variances"))


def _irregular(rng, **settings):
    y = _noisy(rng, 10) + rng.uniform(-0.2, 0.2, (20, 1))
    return _holds(fit(X, y, theta_y=0.2, errors="irregular", adequacy="report", **settings))


def _fieller(rng, together):
    x = np.array([1.0, AT, 10.0][:together])
    found = fit(X, _noisy(rng, S=3.0)).inverse(_noisy(rng, 1, x, 3.0).ravel(), n=1)
    low, high = (found.simultaneous_interval if together > 1 else found.interval).T
    return np.all((low <= x) & (x <= high))


def _power(rng):
    y = 2 * X**1.5 * (1 + rng.normal(0, 0.01, 20))
    return _holds(fit(X, y, function="power", weights="relative"), lambda x: 2 * x**1.5)


TRIALS = {
    "single readings": lambda rng: _holds(fit(X[::4], _noisy(rng, x=X[::4]))),
    "repeated readings": lambda rng: _holds(fit(X[::4], _noisy(rng, 3, X[::4]), adequacy="report")),
    "known weights": lambda rng: _holds(fit(X, _noisy(rng, S=0.05 * X), h=X**2)),
    "variances of 25 readings": lambda rng: _variances(rng, 25),
    "variances of 3 readings": lambda rng: _variances(rng, 3),
    "irregular errors, 1.7": lambda rng: _irregular(rng, weights="equal", scatter="within"),
    "irregular errors, 5.15": lambda rng: _irregular(rng, weights="systematic"),
    "huber": lambda rng: _holds(fit(X, _gross(rng), method="huber")),
    "trimmed": lambda rng: _holds(fit(X, _noisy(rng), method="trimmed")),
    "modified": lambda rng: _measured(rng, S_x=0.1),
    "orthogonal": lambda rng: _measured(rng, S_x=0.1, S_y=0.2),
    "bartlett": lambda rng: _measured(rng, groups=3, x_order="rows"),
    "housner-brennan": lambda rng: _measured(rng, x_order="rows"),
    "power": _power,
    "cubic": lambda rng: _holds(fit(X, _noisy(rng), degree=3)),
    "fieller": lambda rng: _fieller(rng, 1),
    "fieller, three together": lambda rng: _fieller(rng, 3),
}


def coverage(name, trials):
    rng = np.random.default_rng(2175)
    return float(np.mean([TRIALS[name](rng) for _ in range(trials)]))


if __name__ == "__main__":
    for name in TRIALS:
        print(f"{name:28}{coverage(name, 1000):.3f}")
