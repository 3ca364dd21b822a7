import { expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { Emulator } from '../../../twin/emulator/emulator.js';
import { exampleText, tinyPlant } from '../../support/plants.js';
import { SimulatedWorld } from '../../support/simulated-world.js';

const SETPOINT = 'hedgeline/tiny/machine/press/setpoint';

/** A press that never fails, at an hour a second, against a demand of 1 an hour. */
function reliablePress() {
  const world = new SimulatedWorld();
  new Emulator(parsePlant(tinyPlant({ machine: 'max_rate: 2/h, failure_rate: 0' })), world, {
    speed: 3600,
  });
  world.runFor(0);
  const levelAfter = (spanMs: number) => {
    world.runFor(spanMs);
    return world.sentOn('/level').at(-1)!.json.level;
  };
  return { world, levelAfter };
}

it('idles until it is told a rate, and then makes exactly that', () => {
  const { world, levelAfter } = reliablePress();
  expect(levelAfter(2000)).toBeCloseTo(-2, 8);
  world.deliver(SETPOINT, '{"rate":1.5,"unit":"1/h"}');
  expect(levelAfter(6000)).toBeCloseTo(1, 8);
});

it('cannot be driven past its top rate', () => {
  const { world, levelAfter } = reliablePress();
  world.deliver(SETPOINT, '{"rate":50}');
  expect(levelAfter(3000)).toBeCloseTo(3, 8);
});

it("drops a setpoint when its span has run out, whatever the sender's clock says", () => {
  const { world, levelAfter } = reliablePress();
  world.deliver(SETPOINT, '{"rate":2,"ts":1000,"valid_until":2525}');
  expect(levelAfter(4000)).toBeCloseTo(2 * 1.525 - 4, 8);
});

it.each([
  ['{"rate":2}', true, 'it is retained'],
  ['{"rate":-1}', false, '"-1" is not a rate'],
  ['{"rate":2,"unit":"1/min"}', false, 'its unit is "1/min"'],
  ['{"rate":', false, 'is not valid JSON'],
])('does not obey %s (retained: %s), and says why once', (payload, retained, cause) => {
  const { world, levelAfter } = reliablePress();
  world.deliver(SETPOINT, payload, retained);
  world.deliver(SETPOINT, payload, retained);
  expect(levelAfter(1000)).toBeCloseTo(-1, 8);
  expect(world.logs).toEqual([expect.stringContaining(cause)]);
});

it.each(['machining', 'single', 'five-speeds'])(
  'shows %s break down and recover within a minute',
  (name) => {
    const world = new SimulatedWorld();
    const plant = parsePlant(exampleText(name));
    new Emulator(plant, world);
    world.runFor(60_000);
    const histories = plant.machines.map((machine) =>
      world
        .sentOn(`/${machine.name}/state`)
        .map(({ json }) => json.state)
        .join(),
    );
    expect(histories.some((history) => /up,down.*up/.test(history))).toBe(true);
  },
);

it('refuses a speed that it could not keep up with', () => {
  expect(() => new Emulator(parsePlant(tinyPlant()), new SimulatedWorld(), { speed: 1e9 })).toThrow(
    'at most 36,000,000',
  );
});
