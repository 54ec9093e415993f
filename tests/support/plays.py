"""The game by plain enumeration of every profile, on top of the word-for-word heuristics."""

import random
from itertools import product

import networkx as nx

from tests.support.build import batch, job, worker
from tests.support.oracles import SlowHeuristics


def quarrel(seed):
    """A few workers with many skills, who share subtasks that need teams. Some have no equilibrium."""
    rng = random.Random(seed)
    if seed % 2:  # near to a chase
        crew = [worker("u", "bcd", rng.randint(0, 1)), worker("v", "acd", rng.randint(3, 5))]
        jobs = [job("p", "abd", rng.randint(8, 10), 5), job("q", "abcd", rng.randint(12, 14), 5)]
    else:
        crew, jobs = [], []
    for i in range(rng.randint(0, 2) + 2 * (not crew)):
        crew.append(worker(f"w{i}", rng.sample("abcd", rng.randint(1, 3)), rng.randint(0, 4)))
    for i in range(rng.randint(0, 2) + (not jobs)):
        after = [other.id for other in jobs if rng.random() < 0.2]
        skills = rng.sample("abcd", rng.randint(1, 4))
        jobs.append(job(f"t{i}", skills, rng.choice([2, 6, 12, 24]), rng.randint(0, 4), after=after))
    return batch(crew, jobs)


class SlowGame:
    def __init__(self, instance, completion_first, after_greedy):
        self.state, self.cut = SlowHeuristics(instance), 0 if completion_first else 1
        if after_greedy:
            self.state.greedy()
        self.known, self.appraised = {}, {}
        self.profits = self._profits(self._frozen())

    def _frozen(self):
        done = self.state.completed()
        return frozenset((w, t) for w, t in self.state.post.items() if t in done)

    def _profits(self, frozen):
        """Of all the plays from here."""
        if frozen in self.known:
            return self.known[frozen]
        state = self.state
        state.post = dict(frozen)
        stage, free = state.executable(), [w.id for w in state.instance.workers if w.id not in state.post]
        choices = [[None, *(t.id for t in stage if (w, t.id) in state.costs)] for w in free]
        profits = set()
        for profile in product(*choices):
            state.post = dict(frozen) | {w: t for w, t in zip(free, profile, strict=True) if t}
            if all(self._response(w, stage) == state.post.get(w) for w in free):
                profits |= {state.profit()} if self._frozen() == frozen else self._profits(self._frozen())
        self.known[frozen] = profits
        return profits

    def faults(self):
        """Whether any stage met has a cycle, and whether any has a move that gives up a gain."""
        state, graph, sacrifice = self.state, nx.DiGraph(), False
        for frozen in self.known:
            state.post = dict(frozen)
            stage, free = state.executable(), [w.id for w in state.instance.workers if w.id not in state.post]
            choices = [[None, *(t for t in stage if state.appraise(w, t))] for w in free]
            for profile in product(*choices):
                state.post = dict(frozen) | {w: t.id for w, t in zip(free, profile, strict=True) if t}
                for i, (w, old) in enumerate(zip(free, profile, strict=True)):
                    target = self._response(w, stage)
                    new = target and state.instance.subtask(target)
                    if new != old:
                        graph.add_edge((frozen, profile), (frozen, (*profile[:i], new, *profile[i + 1 :])))
                        if old and state.appraise(w, old):
                            sacrifice |= state.appraise(w, new)[1] <= state.appraise(w, old)[1]
        return {"converges": not nx.is_directed_acyclic_graph(graph), "potential": sacrifice}

    def _appraise(self, w, t, teams):
        key = w, t.id, teams.get(t.id)
        if key not in self.appraised:
            self.appraised[key] = self.state.appraise(w, t)
        return self.appraised[key]

    def _response(self, w, stage):
        teams = {}
        for member, id in self.state.post.items():
            teams[id] = (*teams.get(id, ()), member)
        offers = {t.id: offer for t in stage if (offer := self._appraise(w, t, teams))}
        post = self.state.post.get(w)
        best = max(offers, key=lambda t: offers[t][self.cut :], default=None)
        return post if post in offers and offers[post][self.cut :] == offers[best][self.cut :] else best
