// `from_wear` in a `maintenance` block, in each part that reads the machine's automaton.
import { describe, expect, it } from 'vitest';
import { meanLives } from '../../../model/plant/wear.js';
import { policyChecksum } from '../../../model/policy/policy-file.js';
import {
  capacityOf,
  decide,
  parsePlant,
  parsePolicy,
  rateMatrices,
  ruleOf,
  serializePolicy,
  solve,
  tableRows,
  trace,
} from '../../../index.js';
import { edited, policyOf, tinyPlant } from '../../support/plants.js';
import { expectReferenceCost } from '../../support/reference-checks.js';
import { ReferenceSolution } from '../../support/reference-solver/solver.js';
import { rig } from '../../support/rig.js';

const plantWith = (fromWear: string, planning = 'joint') =>
  tinyPlant({
    top: 'rule always { run press { below: 8 } maintain press { } }',
    plant: 'discount: 0.02/h',
    machine: `max_rate: 2/h
      wear { shape: 3, scale: 40 h, repair_efficiency: 20%, levels: 4, planning: ${planning} }
      repair standard { mttr: 3 h, cost: 400 }
      maintenance { requested_rate: 1/h, duration: 0.5 h, cost: 0.5, ${fromWear} }`,
  });
const FROM_3 = plantWith('from_wear: 3');
const policy = policyOf(FROM_3);

const asksAt = (own, wear: number, parts: number): boolean =>
  decide(own, { stocks: { parts }, wear: { press: wear } }).machines.press.maintenance;

describe('maintenance from wear level 3', () => {
  it('costs what the reference solver says, which is more than without the key', () => {
    expectReferenceCost(FROM_3);
    expect(policy.cost).toBeGreaterThan(1.05 * policyOf(plantWith('')).cost);
  });

  it('is in the saved tables and their export from that level only', () => {
    const saved = parsePolicy(serializePolicy(policy));
    expect([1, 2, 3, 4].map((wear) => asksAt(saved, wear, 10))).toEqual([false, false, true, true]);
    const modes = tableRows(saved).rows.flatMap((row) => (row[2] === 'maintenance' ? row[0] : []));
    expect([...new Set(modes)]).toEqual(['press up, wear 3', 'press up, wear 4']);
  });

  it('is planned per level as the reference solver plans it', () => {
    const plant = parsePlant(plantWith('from_wear: 3', 'per_level'));
    const own = solve(plant).policy;
    const reference = new ReferenceSolution(plant, { units: [0.25], halvings: 4 });
    expect(own.cost / reference.cost).toBeCloseTo(1, 2);
    const levels = [1, 2, 3, 4];
    const asked = levels.map((wear) =>
      reference.decide('press upkeep', { press: `up ${wear}` }, [12]),
    );
    expect(asked).toEqual([0, 0, 1, 1]);
    expect(levels.map((wear) => Number(asksAt(own, wear, 12)))).toEqual(asked);
  });

  it('leaves the capacity of a machine that must fail twice between overhauls', () => {
    const plant = parsePlant(FROM_3);
    const [first, second, third, fourth] = meanLives(plant.machines[0].wear!);
    // At level 3 a failure may come before the maintenance that is asked for, and so on at level 4.
    const failsAtThird = 1 / (1 + third);
    const up = first + second + third * failsAtThird + failsAtThird * 1;
    const failures = 2 + failsAtThird * (1 + 1 / fourth);
    expect(capacityOf(plant).speeds[0].availability).toBeCloseTo(up / (up + 3 * failures + 0.5), 9);
  });

  it('starts at no lower level in the twin, under the policy or a rule that names no level', () => {
    for (const strategy of [policy, ruleOf(policy.plant, 'always')]) {
      const { header, rows } = trace([strategy], { horizon: 5000 });
      const wears = [...rows]
        .filter((row) => row[header.indexOf('event')] === 'maintenance')
        .map((row) => row[header.indexOf('press_wear')]);
      expect(new Set(wears)).toEqual(new Set([3, 4]));
    }
  });

  it('has no rate below that level in the exported matrices', () => {
    const { modes, matrices } = rateMatrices(policy.plant);
    const starts = matrices
      .flatMap(({ entries }) => entries)
      .filter(([, to, rate]) => rate > 0 && modes[to].includes('in maintenance'));
    expect(starts.map(([from]) => modes[from])).toEqual(['press up, wear 3', 'press up, wear 4']);
  });

  it('is asked for live once the machine has worn that far, and no longer when it is new', () => {
    const plant = rig(policy);
    plant.level(10);
    const asked = [1, 2, 3, 1].map((wear) => {
      plant.state('press', { state: 'up', wear });
      return plant.published.at(-1)!.maintenance;
    });
    expect(asked).toEqual([false, false, true, false]);
  });

  it('is refused in a policy file whose tables ask below it', () => {
    const { plant, ...rest } = policyOf(plantWith(''));
    const forged = { ...rest, plant: parsePlant(FROM_3) };
    expect(plant).not.toEqual(forged.plant);
    expect(() => parsePolicy(serializePolicy(forged))).toThrow('its tables do not fit its plant');
  });
});

it('gives the same policy with `from_wear: 1` as without the key', () => {
  expect(policyChecksum(policyOf(edited(FROM_3, 'from_wear: 3', 'from_wear: 1')))).toBe(
    policyChecksum(policyOf(plantWith(''))),
  );
});
