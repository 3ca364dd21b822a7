// What every kind of policy must do behind the one interface.
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../../dsl/check/plant.js';
import { lumpedSpaceOf } from '../../../model/plant/mode-space.js';
import { initialState } from '../../../model/plant/modes.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { feedbackOf } from '../../../model/policy/strategy.js';
import { describeReason } from '../../../model/words/reasons.js';
import { exampleText, policyOf, SHOP } from '../../support/plants.js';
import { randomOf } from '../../support/seeded.js';

const byRule = (text: string) => {
  const plant = parsePlant(text);
  return ruleOf(plant, plant.rules[0].name);
};

describe.each([
  ['tables for one stock', () => policyOf(exampleText('wearing'))],
  ['tables for two stocks', () => policyOf(exampleText('flow-line'))],
  ['a rule with speeds', () => byRule(exampleText('machining'))],
  ['a rule for five stocks', () => byRule(exampleText('five-machine-line'))],
])('%s', (_, make) => {
  let policy;
  const none = () => policy.scales.map(() => 0);
  const answerIn = (state) => {
    const { rates, upkeep } = policy.tracker().follow(state, none());
    return { rates, upkeep };
  };
  /** Seeded states, with levels near the thresholds. */
  function* states(seed: number) {
    policy ??= feedbackOf(make());
    const { next, pick } = randomOf(seed);
    const modes = lumpedSpaceOf(policy.plant).all();
    for (let count = 0; count < 200; count++) {
      const levels = policy.scales.map(
        ({ from, deadband }) => Math.max(from, 0) + 30 * next() * deadband,
      );
      yield [{ ...pick(modes), levels }, next];
    }
  }

  it("changes a machine's command at each of its thresholds", () => {
    let checked = 0;
    for (const [state] of states(1)) {
      for (const { machine, stock, level, change } of policy.thresholdsIn(state)) {
        if (change.kind === 'restart') continue;
        const [below, above] = [-1e-9, 1e-9].map((side) => {
          const { rates, upkeep } = answerIn({
            ...state,
            levels: state.levels.with(stock, level + side),
          });
          return [rates[machine], upkeep[machine]];
        });
        expect(above).not.toEqual(below);
        checked++;
      }
    }
    expect(checked).toBeGreaterThan(100);
  });

  it('keeps its answer for as long as it says', () => {
    let finite = 0;
    for (const [state, next] of states(2)) {
      const drifts = state.levels.map(() => next() - 0.5);
      const time = policy.timeToChange(state, drifts, none());
      finite += Number(time < Infinity);
      const tracker = policy.tracker();
      const { rates, upkeep } = tracker.follow(state, none());
      for (const share of [0.3, 0.6, 0.999]) {
        const levels = state.levels.map(
          (level, stock) => level + drifts[stock] * share * Math.min(time, 1),
        );
        expect(tracker.follow({ ...state, levels }, none())).toMatchObject({ rates, upkeep });
      }
    }
    expect(finite).toBeGreaterThan(40);
  });

  it('gives reasons that are plain data', () => {
    for (const [state] of states(3)) {
      const { rates, reasonFor } = policy.tracker().follow(state, none());
      const reasons = rates.map((rate, machine) => reasonFor(machine, rate));
      expect(JSON.parse(JSON.stringify(reasons))).toEqual(reasons);
    }
  });
});

it('gives a reason as data, and makes the sentence from that alone', () => {
  const policy = feedbackOf(byRule(SHOP));
  const state = { ...initialState(policy.plant), levels: [1250] };
  const reason = policy.tracker().follow(state, [0]).reasonFor(0, 0);
  expect(reason).toMatchObject({
    rule: 'today',
    grounds: { kind: 'reached', threshold: { stock: 0, level: 1200 } },
    upkeep: null,
  });
  expect(
    describeReason(policy.plant, 0, {
      by: 'policy',
      reason: structuredClone(reason),
      waitsForDwell: false,
    }),
  ).toBe('press up, by rule today: parts has reached 1,200, so stop');
});
