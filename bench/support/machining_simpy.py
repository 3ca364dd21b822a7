"""The machining plant under its published rule, as a plain SimPy model.

Usage: machining_simpy.py HOURS. It prints the seconds taken and the mean cost per hour, as JSON.
Each machine is a process that fails and is repaired. One more moves the stock, a fluid, from
threshold to threshold, and is interrupted whenever a machine's state changes.
"""

import json
import random
import sys
import time

import simpy

DEMAND, HOLDING, BACKLOG = 1.0, 1.0, 50.0
FULL, ECONOMICAL, SUPPORT = 1.2, 0.75, 0.65
FAILS_FULL, FAILS_ECONOMICAL, FAILS_SUPPORT = 0.03, 0.02, 0.04

# By whether main and support are up: up to each level, the output and main's failure rate.
ZONES = {
    (True, True): [(4, FULL + SUPPORT, FAILS_FULL), (19, ECONOMICAL + SUPPORT, FAILS_ECONOMICAL)],
    (True, False): [(13, FULL, FAILS_FULL), (22, ECONOMICAL, FAILS_ECONOMICAL)],
    (False, True): [(25, SUPPORT, 0.0)],
    (False, False): [],
}
STOPPED = (float("inf"), 0.0, FAILS_ECONOMICAL)


class Plant:
    def __init__(self, env):
        self.env = env
        self.up = [True, True]
        self.level = self.cost = 0.0
        self.main_fails = FAILS_FULL
        self.stock = env.process(self.move_stock())
        env.process(self.machine(0, FAILS_FULL, 0.1, lambda: self.main_fails))
        env.process(self.machine(1, FAILS_SUPPORT, 0.2, lambda: FAILS_SUPPORT))

    def machine(self, number, most_failures, repairs, failure_rate):
        while True:
            # Thinning: failures are drawn at the highest rate, and some are passed over.
            yield self.env.timeout(random.expovariate(most_failures))
            if random.random() * most_failures > failure_rate():
                continue
            self.up[number] = False
            self.stock.interrupt()
            yield self.env.timeout(random.expovariate(repairs))
            self.up[number] = True
            self.stock.interrupt()

    def next_leg(self):
        """The drift, main's failure rate, and the level at which they end."""
        zones = ZONES[tuple(self.up)] + [STOPPED]
        index = next(i for i, zone in enumerate(zones) if self.level < zone[0])
        top, output, fails = zones[index]
        if output > DEMAND:
            return output - DEMAND, fails, top
        if index > 0 and self.level == zones[index - 1][0]:
            index -= 1
            _, rising, rising_fails = zones[index]
            if rising > DEMAND:
                share = (DEMAND - output) / (rising - output)
                return 0.0, fails + share * (rising_fails - fails), None
            output, fails = rising, rising_fails
        return output - DEMAND, fails, zones[index - 1][0] if index > 0 else None

    def move_stock(self):
        while True:
            drift, self.main_fails, target = self.next_leg()
            start, began = self.level, self.env.now
            try:
                if target is None:
                    yield self.env.event()
                yield self.env.timeout((target - start) / drift)
                self.level = target
            except simpy.Interrupt:
                self.level = start + drift * (self.env.now - began)
            self.cost += mean_cost_rate(start, self.level) * (self.env.now - began)


def mean_cost_rate(start, end):
    low, high = min(start, end), max(start, end)
    if low >= 0:
        return HOLDING * (low + high) / 2
    if high <= 0:
        return -BACKLOG * (low + high) / 2
    return (HOLDING * high * high + BACKLOG * low * low) / (2 * (high - low))


def main():
    hours = float(sys.argv[1])
    random.seed(1)
    env = simpy.Environment()
    plant = Plant(env)
    began = time.perf_counter()
    env.run(until=hours)
    seconds = time.perf_counter() - began
    print(json.dumps({"seconds": seconds, "cost": plant.cost / hours, "version": simpy.__version__}))


main()
