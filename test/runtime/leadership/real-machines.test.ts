// A standby takes over a machine that has shifts, or that costs something to start.
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { PlantRunner } from '../../../runtime/plant-runner.js';
import { policyOf } from '../../support/plants.js';
import { pressShop } from '../../support/press-shop.js';
import { Host, MemoryJournal, SimulatedWorld } from '../../support/simulated-world.js';

const SECOND = 1000;
const FAILURES = {
  'loses power': ({ host }) => host.kill(false),
  'is stopped': ({ runner }) => void runner.stop(),
};
const TEXT = `plant shop { }
    stock parts { demand: 100/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
    machine press { makes: parts, max_rate: 200/h, min_rate: 200/h, start_cost: 150, item_cost: 0.5, mtbf: 40 h, mttr: 3 h }
    rule plain { run press { below: 1100, restart_below: 250 } }`;
const WITH_START_COST = {
  'a solved policy': policyOf(TEXT, {}, 0.05),
  'a rule': ruleOf(parsePlant(TEXT), 'plain'),
};
/** Between the level at which the press starts and that at which it stops. */
const BETWEEN = 700;

/** The world's clock starts at 08:00 UTC. The press reports its state once, retained, and no rate. */
function site(policy) {
  const world = new SimulatedWorld();
  world.latency = world.uplinkLatency = () => 5;
  world.route('hedgeline/shop/machine/press/state', 'up', 0, true);
  const start = (name: string) => {
    const [host, journal] = [new Host(world), new MemoryJournal()];
    const surroundings = { name, clock: host.clock, log: world.log, journal };
    const runner = new PlantRunner(policy, { live: true }, surroundings);
    runner.start(host.openLink);
    world.runFor(2 * SECOND);
    return { host, runner };
  };
  const report = (level: number, seconds: number) => {
    for (let step = 0; step < seconds / 2; step++) {
      world.deliver('hedgeline/shop/stock/parts/level', String(level + step / 20));
      world.runFor(2 * SECOND);
    }
  };
  const told = () => world.sentOn('/setpoint');
  const rates = () =>
    told()
      .map(({ json }) => json.rate)
      .filter((rate, at, all) => rate !== all[at - 1]);
  const longestGapMs = () =>
    Math.max(...told().map(({ atMs }, at, all) => (all[at + 1]?.atMs ?? world.nowMs) - atMs));
  return { world, start, report, rates, longestGapMs };
}

describe.each(Object.entries(FAILURES))('when the leader %s', (_, fail) => {
  it('in closed hours, the press stays at 0 with no alarm, and starts at the opening', () => {
    const { world, start, report, rates, longestGapMs } = site(
      pressShop({
        plant: 'timezone: "UTC"',
        top: 'calendar shifts { open: "08:01-22:00" }',
        press: 'mtbf: 40 h, mttr: 3 h, calendar: shifts',
      }),
    );
    const [leader, { runner }] = ['a', 'b'].map(start);
    fail(leader);
    world.runFor(70 * SECOND);
    expect([rates(), runner.controller.isReady]).toEqual([[0], true]);
    expect(runner.snapshot().alarms.filter(({ cleared_at }) => cleared_at === null)).toEqual([]);
    report(100, 2);
    expect(rates()).toEqual([0, 120]);
    expect(longestGapMs()).toBeLessThan(10 * SECOND);
  });

  describe.each(['before the start', 'a moment ago'])('and the standby came %s', (when) => {
    it.each(Object.keys(WITH_START_COST))(
      'a press that runs by %s between its levels runs on',
      (kind) => {
        const { world, start, report, rates } = site(WITH_START_COST[kind]);
        const leader = start('a');
        let standby = when === 'before the start' ? start('b') : null;
        report(0, 4);
        report(BETWEEN, 16);
        standby ??= start('b');
        fail(leader);
        world.runFor(12 * SECOND);
        report(BETWEEN + 1, 8);
        expect([rates(), standby.runner.controller.isInCharge]).toEqual([[200], true]);
      },
    );
  });
});
