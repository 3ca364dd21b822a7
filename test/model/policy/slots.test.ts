import { expect, test } from 'vitest';
import { initialState } from '../../../model/plant/modes.js';
import { feedbackOf } from '../../../model/policy/strategy.js';
import { exampleText, policyOf, zoningOf } from '../../support/plants.js';

/** A press that holds 500 parts until 12:00 on Monday, and `later` from then on. */
function ratesAt(later: number, readings: [time: number, level: number][]) {
  const steady = policyOf(exampleText('single'));
  const holding = (level: number) => {
    const tables = structuredClone(steady.tables);
    tables[0].rates.lines[0].thresholds[0].level = level;
    return tables;
  };
  expect(zoningOf(steady).steady).toEqual([[100]]);
  const policy = { ...steady, slots: [0, 12], tables: [...holding(500), ...holding(later)] };
  const tracker = feedbackOf(policy).tracker();
  return readings.map(
    ([time, level]) =>
      tracker.follow({ ...initialState(policy.plant), time, levels: [level] }, [20]).rates[0],
  );
}

const UP_TO_THE_LEVEL: [number, number][] = [
  [11, 490],
  [11.5, 501],
  [12, 501],
];

test('a hedging point that moves by less than the deadband leaves the setpoint alone', () => {
  expect(ratesAt(510, UP_TO_THE_LEVEL)).toEqual([120, 100, 100]);
  expect(ratesAt(490, UP_TO_THE_LEVEL)).toEqual([120, 100, 100]);
});

test('one that moves further is followed at once', () => {
  expect(ratesAt(530, UP_TO_THE_LEVEL)).toEqual([120, 100, 120]);
  expect(ratesAt(470, UP_TO_THE_LEVEL)).toEqual([120, 100, 0]);
});
