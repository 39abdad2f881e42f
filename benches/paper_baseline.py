#!/usr/bin/env python3
"""The speed yardstick: the bounded algorithm of Becchi and Cimatti (CAV 2022, section 4.1), untuned, on Z3.

    pip install z3-solver
    paper_baseline.py MODEL --sigma non-urgent [-L 40] [-U 15] [--timeout SECONDS] > automaton.json

One solver, push and pop, one projection for each pair (i, j), with what is known blocked first.
It is a re-implementation, not the authors' program. It prints an automaton as `ams` saves one.
"""
import argparse
import json
import sys
import time

import z3
from smv_subset import Model


class Unrolling:
    def __init__(self, model, sigma):
        self.m, self.roles = model, model.roles
        self.kind, _, self.argument = sigma.partition("=")

    def read(self, name, k):
        return self.m.variable(name, k) if name in self.m.types else self.m.lookup(name, k)

    def same(self, names, a, b):
        return z3.And([self.read(n, a) == self.read(n, b) for n in names])

    def rest(self, event):
        return False if self.m.types[event] == "boolean" else self.m.types[event][0]

    def silent(self, k):
        """Of the step from k - 1 to k."""
        quiet = [self.read(e, k) == self.m.constant(self.rest(e)) for e in self.roles["event"]]
        return z3.And(self.same(self.roles["input"], k - 1, k), *quiet)

    def state(self, k):
        return z3.And(self.m.typed(k) + self.m.section("INVAR", k))

    def step(self, k):
        """From k - 1 to k. `held` is the time, `count` the steps, since the last stimulus or change of P."""
        m, delay = self.m, z3.Real(f"delay@{k}")
        held, was = z3.Real(f"held@{k}"), z3.Real(f"held@{k - 1}")
        kept = z3.And(self.silent(k), self.same(self.roles["observe"], k - 1, k))
        moves = [z3.And(delay == 0, *m.section("TRANS", k - 1))]
        if m.timed:
            still = [n for n in m.types if n not in m.clocks and (n not in m.ivars or n in self.roles["input"])]
            moves.append(z3.And(delay > 0, z3.Not(z3.Or(m.section("URGENT", k - 1))), self.silent(k), self.same(still, k - 1, k),
                                *[m.variable(c, k) == m.variable(c, k - 1) + delay for c in m.clocks]))
        watch = []
        if self.kind == "dwell":
            watch.append(held == z3.If(kept, was + delay, 0))
        if self.kind in ("steps", "window"):
            watch.append(z3.Real(f"count@{k}") == z3.If(kept, z3.Real(f"count@{k - 1}") + 1, 0))
        return z3.And(z3.Or(moves), self.state(k), *watch)

    def stable(self, k):
        if self.kind == "all":
            return z3.BoolVal(True)
        if self.kind in ("steps", "window"):
            steps, _, span = self.argument.partition(":")
            spent = z3.Sum([z3.RealVal(0)] + [z3.Real(f"delay@{h}") for h in range(max(1, k - int(steps) + 1), k + 1)])
            return z3.And(z3.Real(f"count@{k}") >= int(steps), spent > z3.RealVal(span) if span else True)
        lasting = z3.And(z3.Not(z3.Or(self.m.section("URGENT", k))), *self.m.section("INVAR", k, soon=True))
        return z3.And(lasting, z3.Real(f"held@{k}") > z3.RealVal(self.argument)) if self.kind == "dwell" else lasting

    def passing(self, k, first):
        """State k is unstable, and no time step inside the run led to it through stable states."""
        if self.kind == "dwell" and not first:
            skipped = z3.And(z3.Real(f"delay@{k}") > 0, z3.Real(f"held@{k}") > z3.RealVal(self.argument))
            return z3.And(z3.Not(self.stable(k)), z3.Not(skipped))
        return z3.Not(self.stable(k))

    def columns(self, k, *roles):
        return [(n, self.read(n, k)) for role in roles for n in self.roles[role]]


class Search:
    def __init__(self, unrolling, timeout):
        self.u, self.solver, self.deadline = unrolling, z3.Solver(), time.monotonic() + timeout
        self.initial, self.states, self.moves = set(), set(), set()

    def value(self, name, term, found):
        value = found.eval(term, model_completion=True)
        if z3.is_bool(value):
            return z3.is_true(value)
        number = value.numerator_as_long()
        return self.u.m.symbols[number] if isinstance(self.u.m.types[name][0], str) else number

    def project(self, known, columns, *extra):
        """Adds to `known` every valuation of the columns that the solver's stack allows."""
        self.solver.push()
        self.solver.add(*extra)
        literals, context = [{} for _ in columns], self.solver.ctx

        def block(row):
            for cache, (_, term), v in zip(literals, columns, row):
                if v not in cache:
                    cache[v] = term != self.u.m.constant(v)
            clause = (z3.Ast * len(row))(*[cache[v].ast for cache, v in zip(literals, row)])
            z3.Z3_solver_assert(context.ref(), self.solver.solver, z3.Z3_mk_or(context.ref(), len(row), clause))

        for row in known:
            block(row)
        while True:
            self.solver.set(timeout=max(1, int(1000 * (self.deadline - time.monotonic()))))
            answer = self.solver.check()
            if answer == z3.unknown or time.monotonic() > self.deadline:
                raise TimeoutError
            if answer == z3.unsat:
                return self.solver.pop()
            found = self.solver.model()
            row = tuple(self.value(n, term, found) for n, term in columns)
            known.add(row)
            block(row)

    def run(self, length, unstable, anywhere=False):
        u, solver, view = self.u, self.solver, ("observe", "input", "effect")
        start = z3.And(u.m.section("INIT", 0))
        solver.add(u.state(0), anywhere or start, z3.Real("held@0") == 0, z3.Real("count@0") == 0)
        for j in range(length + 1):
            if j:
                solver.add(u.step(j))
            solver.push()
            solver.add(u.stable(j))
            self.project(self.states, u.columns(j, *view))
            if j <= unstable:
                self.project(self.initial, u.columns(j, "observe"), start,
                             *[z3.And(u.passing(h, h == 0), u.silent(h + 1)) for h in range(j)])
            for i in range(j - 1, max(-1, j - 1 - unstable), -1):
                if i + 1 < j:
                    solver.add(u.silent(i + 2), u.passing(i + 1, True))
                if i + 2 < j:
                    solver.add(u.passing(i + 2, False))
                changed = [(None, u.read(n, i) != u.read(n, i + 1)) for n in u.roles["input"]]
                idle = z3.And(u.silent(i + 1), u.same(u.roles["observe"] + u.roles["effect"], i, j))
                self.project(self.moves, u.columns(i, "observe") + changed + u.columns(i + 1, "event") + u.columns(j, *view),
                             u.stable(i), z3.Not(idle))
            solver.pop()

    def automaton(self):
        roles = self.u.roles

        def split(row, *names):
            values = iter(row)
            return [{n: next(values) for n in roles[role]} for role in names]

        def cube(values):
            return {n: [v] for n, v in values.items()}

        states, transitions = {}, {}

        def state(values):
            key = tuple(values.values())
            return states.setdefault(key, {"id": f"s{len(states)}", "values": values, "initial": key in self.initial, "cases": []})

        for row in sorted(self.states):
            seen, given, shown = split(row, "observe", "input", "effect")
            state(seen)["cases"].append({"inputs": cube(given), "effects": cube(shown)})
        for row in sorted(self.moves):
            source, changed, events, target, given, shown = split(row, "observe", "input", "event", "observe", "input", "effect")
            head = {"from": state(source)["id"], "to": state(target)["id"], "stimulus": {
                "changed": [n for n, v in changed.items() if v], "events": {n: v for n, v in events.items() if v != self.u.rest(n)}}}
            transitions.setdefault(repr(head), {**head, "cases": []})["cases"].append({"inputs": cube(given), "effects": cube(shown)})
        return {"format": "ams-automaton", "version": 1, "complete": False,
                "states": list(states.values()), "transitions": list(transitions.values())}


def main():
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("model")
    cli.add_argument("--sigma", default="non-urgent")
    cli.add_argument("--reach", choices=["concrete", "none"], default="concrete")
    cli.add_argument("-L", type=int, default=40)
    cli.add_argument("-U", type=int, default=15)
    cli.add_argument("--timeout", type=float, default=3600)
    args = cli.parse_args()
    with open(args.model) as source:
        search = Search(Unrolling(Model(source.read()), args.sigma), args.timeout)
    code = 0
    try:
        search.run(args.L, args.U, args.reach == "none")
    except TimeoutError:
        code = 3
    json.dump(search.automaton(), sys.stdout)
    return code


if __name__ == "__main__":
    sys.exit(main())
