// The twin and the controller together, through their messages, under a simulated clock.
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../dsl/check/plant.js';
import { stockCostRate } from '../../model/plant/physics.js';
import { ruleOf } from '../../model/policy/rules/policy.js';
import { PlantRunner } from '../../runtime/plant-runner.js';
import { Emulator } from '../../twin/emulator/emulator.js';
import { averageOptimum, plantText } from '../support/closed-forms.js';
import { exampleText, policyOf } from '../support/plants.js';
import { MemoryJournal, SimulatedWorld } from '../support/simulated-world.js';

function closedLoop(policy, hoursPerSecond: number, seconds: number) {
  const world = new SimulatedWorld();
  const speed = 3600 * hoursPerSecond;
  const journal = Object.assign(new MemoryJournal(), { hasRoom: false });
  new PlantRunner(
    policy,
    { live: true, plantSpeed: speed },
    { ...world, name: 'a', journal },
  ).start(world.openLink);
  new Emulator(policy.plant, world, { speed });
  world.runFor(seconds * 1000);
  return world;
}

const changesIn = (values: unknown[]) =>
  values.filter((value, index) => index > 0 && value !== values[index - 1]).length;

it('costs what the closed form says', () => {
  const plant = {
    top: 2,
    demand: 1,
    failure: 0.3,
    repair: 1,
    holding: 1,
    backlog: 5,
    discount: null,
  };
  const policy = policyOf(plantText(plant));
  const costs = closedLoop(policy, 1, 40_000)
    .sentOn('/level')
    .map(({ json }) => stockCostRate(policy.plant.stocks[0], json.level));
  const batches = Array.from(
    { length: 20 },
    (_, batch) =>
      costs.slice(batch * 40_000, (batch + 1) * 40_000).reduce((a, b) => a + b) / 40_000,
  );
  const mean = batches.reduce((a, b) => a + b) / 20;
  const standardError = Math.sqrt(
    batches.reduce((total, cost) => total + (cost - mean) ** 2, 0) / 19 / 20,
  );
  expect(standardError).toBeLessThan(0.05 * mean);
  expect(Math.abs(mean - averageOptimum(plant).cost)).toBeLessThan(3 * standardError);
});

it('changes a setpoint only a few times for each failure and repair', () => {
  const world = closedLoop(policyOf(exampleText('machining')), 2, 2000);
  const events = ['main', 'support']
    .map((name) => changesIn(world.sentOn(`/${name}/state`).map(({ json }) => json.state)))
    .reduce((a, b) => a + b);
  expect(events).toBeGreaterThan(300);
  expect(changesIn(world.sentOn('/main/setpoint').map(({ json }) => json.rate))).toBeLessThan(
    2 * events,
  );
});

const meanOf = (values: number[]) => values.reduce((a, b) => a + b) / values.length;

describe.each([
  ['wearing', 10, 3],
  ['seasonal', 4, 3],
  ['remanufacturing', 2, 8],
  ['cartridges', 100, 12],
  ['flow-line', 1, 8],
  ['five-speeds', 2, 12],
  ['six-machines', 2, 3],
])('%s', (name, hoursPerSecond, changesPerEvent) => {
  it('runs in closed loop: in range, in flow, and without chatter', () => {
    const policy = policyOf(exampleText(name), {}, 0.03);
    const { machines, stocks } = policy.plant;
    const world = closedLoop(policy, hoursPerSecond, 600);
    expect(world.logs).toEqual(['every signal is known']);
    for (const { name: stock, backlogCost } of stocks) {
      const levels = world.sentOn(`/${stock}/level`).map(({ json }) => json.level);
      expect(levels.some((level) => level < 0) && backlogCost === null).toBe(false);
      const { to } = policy.axes.find((axis) => stocks[axis.stock].name === stock)!;
      expect(Math.abs(meanOf(levels))).toBeLessThan(to / 5);
    }
    const reports = [...machines.map((machine) => `/${machine.name}/state`), '/regime'];
    const events = reports.map((topic) =>
      changesIn(world.sentOn(topic).map(({ json }) => json.state ?? json.regime)),
    );
    for (const machine of machines) {
      const rates = world.sentOn(`/${machine.name}/setpoint`).map(({ json }) => json.rate);
      expect(changesIn(rates)).toBeGreaterThan(5);
      expect(changesIn(rates)).toBeLessThan(changesPerEvent * events.length * meanOf(events));
    }
  });
});

it('runs a five-machine line by its rule', () => {
  const rule = ruleOf(parsePlant(exampleText('five-machine-line')), 'base_stock');
  const world = closedLoop(rule, 2, 500);
  expect(world.logs).toEqual(['every signal is known']);
  const finished = world.sentOn('/finished/level').map(({ json }) => json.level);
  expect(Math.abs(meanOf(finished))).toBeLessThan(2);
  expect(Math.max(...finished)).toBeLessThan(1.4 + 0.2);
});

it('asks for maintenance and rushes repairs, and the twin does as it is asked', () => {
  const world = closedLoop(policyOf(exampleText('wearing')), 40, 3000);
  const states = world
    .sentOn('/state')
    .filter(({ json }, index, all) => json.state !== all[index - 1]?.json.state);
  const hoursIn = (state: string) =>
    states
      .slice(0, -1)
      .flatMap(({ json, atMs }, index) =>
        json.state === state ? [(states[index + 1].atMs - atMs) / 25] : [],
      );
  // Unasked, maintenance comes every 10,000 hours, and a repair takes 50.
  expect(hoursIn('maintenance').length).toBeGreaterThan(1000);
  expect(Math.abs(meanOf(hoursIn('down')) - 10)).toBeLessThan(
    (3 * 10) / Math.sqrt(hoursIn('down').length) + 1,
  );
});

it('keeps its log short while a state flaps', () => {
  const world = closedLoop(policyOf(exampleText('machining')), 1, 1);
  for (let flap = 0; flap < 500; flap++)
    world.deliver('hedgeline/machining/machine/main/state', flap % 2 ? 'up' : 'idle');
  world.runFor(1000);
  expect(world.logs).toHaveLength(21);
  expect(world.logs.at(-1)).toContain('too much to report');
});
