// What must hold for any plant. Two stocks are solved to a wide tolerance, to keep this quick.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../dsl/check/plant.js';
import { flowsThrough } from '../../model/plant/flow-limits.js';
import { ModeSpace } from '../../model/plant/mode-space.js';
import { query } from '../../model/policy/query.js';
import { decide } from '../../model/policy/tables/decision.js';
import { simulate } from '../../twin/studies/simulate.js';
import { policyOf } from '../support/plants.js';
import { anyPlant } from '../support/random-plants.js';

/** Every mode, at levels that no threshold is likely to lie on, as named questions. */
function questionsFor({ plant }) {
  const named = (parts, valueOf) =>
    Object.fromEntries(
      parts.flatMap((part, index) =>
        valueOf(index) === undefined ? [] : [[part.name, valueOf(index)]],
      ),
    );
  return new ModeSpace(plant).all().flatMap((mode) =>
    [-3.1, 0, 0.713, 2.37, 5.9].flatMap((parts) =>
      (plant.stocks.length > 1 ? [0, 0.47, 3.3] : [undefined]).map((feed) => ({
        stocks: feed === undefined ? { parts } : { parts, feed },
        machines: named(plant.machines, (index) => mode.machines[index].status),
        wear: named(plant.machines, (index) => mode.machines[index].wear),
        regimes: named(
          plant.stocks,
          (index) => plant.stocks[index].regimes[mode.regimes[index]]?.name,
        ),
      })),
    ),
  );
}

function expectSameDecisions(policy, other, { rateFactor, costFactor }) {
  for (const question of questionsFor(policy)) {
    const [answer, otherAnswer] = [query(policy, question), query(other, question)];
    expect(otherAnswer.cost / costFactor / answer.cost).toBeCloseTo(1, 5);
    for (const [name, command] of Object.entries(answer.machines)) {
      expect(otherAnswer.machines[name]).toEqual({
        ...command,
        rate: expect.closeTo(rateFactor * command.rate, 7),
      });
    }
  }
}

describe.each([
  ['one stock', 1, 0.05, 8],
  ['two stocks', 2, 0.2, 4],
])('on random plants with %s', (_name, stocks, tolerance, count) => {
  const solved = (blocks: string[], set = {}) => policyOf(blocks.join('\n'), set, tolerance);
  const plants = fc.sample(anyPlant(stocks), { seed: 7, numRuns: count });
  const policies = [];
  const eachPlant = (check) =>
    plants.forEach((blocks, index) => check(blocks, (policies[index] ??= solved(blocks))));

  it('the order of blocks, the time unit and the unit of money change no decision', () => {
    eachPlant((blocks, policy) => {
      const daily = blocks.map((block) => block.replace('time_unit: h', 'time_unit: day'));
      expectSameDecisions(policy, solved(daily.toReversed(), { money: 730 }), {
        rateFactor: 24,
        costFactor: 730 * (policy.plant.discount === null ? 24 : 1),
      });
    });
  });

  it('a higher top rate never raises the cost', () => {
    eachPlant((blocks, policy) => {
      const faster = solved(blocks, { boost: 1.3 });
      expect(faster.plant).not.toEqual(policy.plant);
      expect(faster.cost).toBeLessThanOrEqual(policy.cost + policy.error + faster.error);
    });
  });

  it('no machine is told to run faster than what flows through', () => {
    eachPlant((_blocks, policy) => {
      const { plant } = policy;
      const levelsOf = ({ backlogCost, capacity }) => [
        backlogCost === null ? 0 : -2,
        0.3,
        capacity ?? 7,
      ];
      for (const mode of new ModeSpace(plant).all()) {
        for (const first of levelsOf(plant.stocks[0])) {
          for (const second of levelsOf(plant.stocks.at(-1))) {
            const state = { ...mode, levels: [first, second].slice(0, stocks) };
            expect(
              flowsThrough(
                plant,
                state,
                decide(policy, state).map(({ rate }) => rate),
              ),
            ).toBe(true);
          }
        }
      }
    });
  });

  it("the twin's cost agrees with the solver's", () => {
    eachPlant((_blocks, policy) => {
      const { cost } = simulate(policy, { precision: 0.02 });
      expect(Math.abs(cost.mean - policy.cost)).toBeLessThanOrEqual(
        1.5 * cost.halfWidth + 2 * policy.error,
      );
    });
  });
});

it('identical machines get a repeatable table, in which they can change places', () => {
  fc.assert(
    fc.property(anyPlant(1, { twins: true }), (blocks) => {
      const text = blocks.join('\n');
      const policy = policyOf(text, {}, 0.02);
      expect(policyOf(text, {}, 0.02)).toEqual(policy);
      expect(parsePlant(text).machines.map(({ name }) => name)).toEqual(['m0', 'm1']);
      for (const parts of [-2, 0.3, 1.7, 4.1, 9]) {
        const [first, second] = ['m0', 'm1'].map(
          (name) => query(policy, { stocks: { parts }, machines: { [name]: 'down' } }).machines,
        );
        expect([first.m0, first.m1]).toEqual([second.m1, second.m0]);
      }
    }),
    { seed: 8, numRuns: 5 },
  );
});
