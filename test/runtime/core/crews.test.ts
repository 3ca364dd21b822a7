import { describe, expect, it } from 'vitest';
import { changesAsCsv } from '../../../cli/output/journal.js';
import { replaySteps } from '../../../runtime/journal/replay.js';
import { policyOf } from '../../support/plants.js';
import { MINUTE, restarted } from '../../support/press-shop.js';
import { running } from '../../support/rig.js';

describe('a crew', () => {
  const machine = (name: string, keys: string) =>
    `machine ${name} { makes: parts, crew: fitters, fallback: 1/h, ${keys} }`;
  const shop = (...blocks: string[]) =>
    policyOf(`plant shop { }\ncrew fitters { size: 1 }
      stock parts { demand: 2.5/h, holding_cost: 1/h, backlog_cost: 15/h }\n${blocks.join('\n')}`);
  const BIG = 'max_rate: 3/h, mtbf: 40 h, mttr: 4 h';
  const dutiesOf = (plant) => plant.snapshot().machines.map(({ crew }) => crew.duty);

  it('leaves a small machine for a large one, and is told nothing while the state is unknown', () => {
    const write = 'write a { topic: "plc", path: "rate", output serve { path: "serve" } }';
    const plant = running(
      shop(machine('a', 'max_rate: 1/h, mtbf: 25 h, mttr: 5 h'), machine('b', BIG), write),
      -5,
    );
    const serveOfA = () =>
      JSON.parse(plant.sent.findLast(({ topic }) => topic === 'plc').payload).serve;
    expect([plant.published.at(-1).serve, serveOfA()]).toEqual([[], 0]);
    plant.state('a', 'down');
    expect([plant.published.at(-1).serve, serveOfA()]).toEqual([['a'], 1]);
    plant.state('b', 'down');
    expect([plant.published.at(-1).serve, serveOfA()]).toEqual([['b'], 2]);
    expect(dutiesOf(plant)).toEqual(['waiting', 'served']);
    expect(plant.snapshot().machines[0].next).toBe("no change until a machine's state changes");
    plant.level('broken');
    expect([plant.published.at(-1).serve, serveOfA()]).toEqual([undefined, 0]);
    expect(dutiesOf(plant)).toEqual([null, null]);
    const changes = [];
    replaySteps(plant.controller.decider.strategy, plant.journal.steps, {
      onChange: (change) => changes.push(change),
    });
    expect([...changesAsCsv(changes)].join('')).toMatch(
      /recorded_serve,replayed_serve\s[^]*,b,b\s/,
    );
  });

  it('stays with one of two identical machines, through a restart too', () => {
    const policy = shop(machine('a', BIG), machine('b', BIG));
    for (const order of [
      ['a', 'b'],
      ['b', 'a'],
    ]) {
      const before = running(policy, -5);
      for (const name of order) before.state(name, 'down');
      expect(before.published.at(-1).serve).toEqual([order[0]]);
      const after = restarted(before, policy, MINUTE);
      for (const name of order) after.state(name, 'down');
      after.level(-5);
      expect(after.published.map(({ serve }) => serve)).toEqual([[order[0]], [order[0]]]);
      expect(after.snapshot().machines.find(({ name }) => name === order[1]).reason).toContain(
        'wait for the crew',
      );
      expect(replaySteps(policy, after.journal.steps).identical).toBe(true);
    }
  });
});
