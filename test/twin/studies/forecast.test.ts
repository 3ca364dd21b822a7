import { expect, it } from 'vitest';
import { forecast } from '../../../twin/studies/forecast.js';
import { exampleText, policyOf, tinyPlant } from '../../support/plants.js';
import { ruleIn } from '../../support/studies.js';

it('forecasts from a machine that is down as the law of its repair says', () => {
  const rule = ruleIn(
    tinyPlant({ machine: 'max_rate: 2/h, mtbf: 1e9 h, mttr: 1 h' }),
    'run press { below: 50 }',
  );
  const from = { stocks: { parts: 1.5 }, machines: { press: 'down' } } as const;
  const { times, stocks } = forecast(rule, from, { horizon: 6 });
  const { p5, p50, p95, backlogChance } = stocks.parts;
  // After a repair of length t, the level at time 6 is 7.5 − 2t.
  const levelAt = (share: number) => 7.5 + 2 * Math.log(share);
  expect([times[0], times.at(-1), p5[0], p95[0]]).toEqual([0, 6, 1.5, 1.5]);
  expect([p5.at(-1), p50.at(-1), p95.at(-1)]).toEqual([
    expect.closeTo(levelAt(0.05), 0),
    expect.closeTo(levelAt(0.5), 0.7),
    expect.closeTo(levelAt(0.95), 1.3),
  ]);
  expect(Math.abs(backlogChance - Math.exp(-1.5))).toBeLessThan(3 * 0.0066);
  expect(forecast(rule, from, { horizon: 1.4 }).stocks.parts.backlogChance).toBe(0);
});

it('starts from the wear and the regime that it is given', () => {
  const chance = (name: string, from, horizon: number) =>
    forecast(policyOf(exampleText(name), {}, 0.05), from, { horizon }).stocks.parts.backlogChance;
  const [calm, peak] = ['calm', 'peak'].map((parts) =>
    chance('seasonal', { stocks: { parts: 30 }, regimes: { parts } }, 24),
  );
  expect(peak).toBeGreaterThan(3 * calm);
  const [fresh, worn] = [1, 20].map((press) =>
    chance('wearing', { stocks: { parts: 0.1 }, wear: { press } }, 1.5),
  );
  expect(worn).toBeGreaterThan(3 * fresh);
});

it.each([
  [{}, 0, 'the horizon must be above 0'],
  [{}, 1e9, 'at most 11,000 h'],
  [{ stocks: { prats: 1 } }, 1, 'did you mean parts?'],
])('refuses %j over %d hours', (from, horizon, message) => {
  expect(() => forecast(ruleIn(tinyPlant(), 'run press { below: 1 }'), from, { horizon })).toThrow(
    message,
  );
});
