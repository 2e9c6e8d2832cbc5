"""Small studies and blocks, written as a user would write them."""

from stocksigma.simulation.loop import Block, follow
from stocksigma.simulation.study.reading import load_study

NO_FISHING = {"kind": "constant", "catch": 0.0}
P_STAR = {"kind": "p_star", "p_star": 0.45}
# With these, a scenario has no chance in it.
CERTAIN = {"recruitment": {"sigma": 0.0}, "assessment": {"sigma": 0.0}}


def block(base="groundfish", rule=P_STAR, replicates=3, years=10, seed=1, **keys):
    study = load_study({"scenarios": {"test": {"base": base, **keys}}, "rules": {"rule": rule}})
    return Block("test", study.scenarios["test"], study.rules["rule"], seed, years, 1, replicates)


def outcome(*args, **keys):
    return follow(block(*args, **keys))


def spy(base="groundfish", limit=0.01, **keys):
    """The data that a rule is given in each call, and what truly happened."""
    seen = []

    def rule(data):
        seen.append(data)
        return limit

    return seen, outcome(base, {"kind": "python", "function": rule}, **{"replicates": 1} | keys)
