"""Policy iteration on an exported chain, with SciPy's sparse LU or with QuantEcon's DiscreteDP.

Usage: peer.py scipy|quantecon FOLDER [START_VALUES].
It prints "ready" and the peer's name before it starts the clock, and then the result as JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy
from scipy import io, sparse
from scipy.sparse.linalg import spsolve

MAX_ROUNDS = 100_000


def discrete_chain(folder):
    """Rewards and transition probabilities by pair, the discount factor, each pair's state, and the start."""
    facts = json.loads((folder / "chain.json").read_text())
    states, cost_rates = np.loadtxt(folder / "pairs.csv", delimiter=",", skiprows=1, usecols=(1, 2), unpack=True)
    states = states.astype(int) - 1
    rates = sparse.csr_matrix(io.mmread(folder / "rates.mtx"))
    pace, discount = -rates.min(), facts["discount"]
    stay = sparse.csr_matrix((np.ones(len(states)), (np.arange(len(states)), states)), shape=rates.shape)
    return -cost_rates / (pace + discount), stay + rates / pace, pace / (pace + discount), states, facts["start"] - 1


def with_scipy(rewards, moves, factor, states, values):
    firsts = np.flatnonzero(np.diff(states, prepend=-1))
    identity, policy = sparse.identity(len(firsts)), None
    values = np.maximum.reduceat(rewards, firsts) if values is None else values
    for _ in range(MAX_ROUNDS):
        gains = rewards + factor * (moves @ values)
        is_best = gains >= np.maximum.reduceat(gains, firsts)[states]
        best = np.minimum.reduceat(np.where(is_best, np.arange(len(states)), len(states)), firsts)
        if policy is not None and np.all(gains[best] - gains[policy] <= 1e-14 * np.abs(values)):
            return values
        policy = best
        values = spsolve(sparse.csc_matrix(identity - factor * moves[policy]), rewards[policy])
    raise RuntimeError("the policy still changes")


def load_scipy():
    return f"SciPy {scipy.__version__}", with_scipy


def load_quantecon():
    import quantecon

    def with_quantecon(rewards, moves, factor, states, values):
        actions = np.arange(len(states)) - np.searchsorted(states, states)
        problem = quantecon.markov.DiscreteDP(rewards, moves, factor, states, actions)
        return problem.solve("policy_iteration", v_init=values, max_iter=MAX_ROUNDS).v

    # Numba compiles on first use, which is not the solver's time.
    with_quantecon(np.ones(2), sparse.csr_matrix(np.eye(2)), 0.5, np.arange(2), None)
    return f"QuantEcon {quantecon.__version__}", with_quantecon


if __name__ == "__main__":
    name, solve = {"scipy": load_scipy, "quantecon": load_quantecon}[sys.argv[1]]()
    *chain, start = discrete_chain(Path(sys.argv[2]))
    first_values = -np.fromfile(sys.argv[3]) if len(sys.argv) > 3 else None
    print("ready", name, flush=True)
    began = time.perf_counter()
    cost = -solve(*chain, first_values)[start]
    print(json.dumps({"seconds": time.perf_counter() - began, "cost": cost}))
