// The twin and the controller together, through their messages, under a simulated clock.
import { expect, it } from 'vitest';
import { stockCostRate } from '../../model/physics.js';
import { Controller } from '../../runtime/controller.js';
import { PlantRunner } from '../../runtime/plant-runner.js';
import { StandIn } from '../../twin/stand-in.js';
import { averageOptimum, plantText } from '../support/closed-forms.js';
import { exampleText, policyOf } from '../support/plants.js';
import { SimulatedWorld } from '../support/simulated-world.js';

function closedLoop(policy, hoursPerSecond: number, seconds: number) {
  const world = new SimulatedWorld();
  new PlantRunner(new Controller(policy, { live: true }), { ...world, journal: null }).start(
    world.openLink,
  );
  new StandIn(policy.plant, world, { speed: 3600 * hoursPerSecond });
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
  const costs = closedLoop(policy, 1, 20_000)
    .sentOn('/level')
    .map(({ json }) => stockCostRate(policy.plant.stocks[0], json.level));
  const batches = Array.from(
    { length: 20 },
    (_, batch) =>
      costs.slice(batch * 20_000, (batch + 1) * 20_000).reduce((a, b) => a + b) / 20_000,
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

it('keeps its log short while a state flaps', () => {
  const world = closedLoop(policyOf(exampleText('machining')), 1, 1);
  for (let flap = 0; flap < 500; flap++)
    world.deliver('hedgeline/machining/machine/main/state', flap % 2 ? 'up' : 'idle');
  world.runFor(1000);
  expect(world.logs).toHaveLength(21);
  expect(world.logs.at(-1)).toContain('too much to report');
});
