import { expect, it } from 'vitest';
import { solutionAsJson } from '../../../cli/output/solve-json.js';
import { solutionInWords } from '../../../cli/output/solve.js';
import { query, stateOf } from '../../../model/policy/query.js';
import { tableFeedback } from '../../../model/policy/tables/feedback.js';
import { samplePath } from '../../../model/policy/tables/visits/sample-path.js';
import { describeReason } from '../../../model/words/reasons.js';
import { describePolicy } from '../../../model/words/tables/clauses.js';
import { legsOf } from '../../../model/words/tables/week-legs.js';
import { changesIn, clausesIn, viewOf } from '../../../model/words/view.js';
import { describeDays } from '../../../model/words/week.js';
import { edited, policyOf } from '../../support/plants.js';
import { REAL_MACHINES, realPolicy } from '../../support/real-machines.js';

type Name = keyof typeof REAL_MACHINES;

const rulesOf = (policy) =>
  Object.fromEntries(describePolicy(policy).map(({ title, clauses }) => [title, clauses]));
const solutionOf = (name: Name) => ({
  policy: realPolicy(name),
  states: 1,
  seconds: 1,
  thresholdError: 0.01,
  warnings: [],
});
const stateIn = (name: Name, question) => stateOf(realPolicy(name).plant, question);
const rateIn = (name: Name, machine: string, parts: number, question = {}) =>
  query(realPolicy(name), { stocks: { parts }, ...question }).machines[machine].rate;

/** The numbers that stand for each # of a form, which the text must have. */
function levelsIn(text: string, form: string) {
  const pattern = new RegExp(`^${form.replaceAll('#', '(-?[\\d,.]*\\d)')}$`);
  expect(text).toMatch(pattern);
  return pattern
    .exec(text)!
    .slice(1)
    .map((digits) => Number(digits.replaceAll(',', '')));
}

function reasonIn(name: Name, question, machine = 0, more = {}) {
  const { plant } = realPolicy(name);
  const state = { ...stateIn(name, question), ...more };
  const { rates, reasonFor } = tableFeedback(realPolicy(name)).tracker().follow(state, [0]);
  const reason = reasonFor(machine, rates[machine]);
  return describeReason(plant, machine, { by: 'policy', reason, waitsForDwell: false });
}

it('says the batch of the economic production quantity in one sentence', () => {
  const steady = edited(
    REAL_MACHINES.starts,
    'fails: running, mtbf: 40 h, mttr: 3 h',
    'failure_rate: 0',
  );
  const rules = rulesOf(policyOf(steady));
  expect(Object.values(rules).flat()).toHaveLength(1);
  const [start, stop] = levelsIn(rules['press up'][0], 'start below #, stop at # parts');
  const swing = Math.sqrt((2 * 150 * 100 * (1 - 100 / 200) * (0.02 + 0.5)) / (0.02 * 0.5));
  expect((stop - start) / swing).toBeCloseTo(1, 1);
  expect(start / swing).toBeCloseTo(-0.02 / 0.52, 2);
});

it('gives both levels of a start cost in either state, in words, data and bands', () => {
  const [start, stop] = levelsIn(
    rulesOf(realPolicy('starts'))['press up'][0],
    'start below #, stop at # parts',
  );
  for (const [index, press] of [false, true].entries()) {
    const state = stateIn('starts', { running: { press } });
    const changes = changesIn(realPolicy('starts'), state, 'named');
    expect(changes.map(({ change, level }) => [change, Math.round(level)])).toEqual([
      ['press stops', stop],
      ['press starts', start],
    ]);
    const { rows } = viewOf(realPolicy('starts'), state).bands[0];
    expect(
      rows.map(({ label, segments: [first] }) => [label, first.label, Math.round(first.to)]),
    ).toEqual([
      ['press, if idle', 'start', start],
      ['press, if running', 'full', stop],
    ]);
    const { running, starts } = solutionAsJson(solutionOf('starts')).rules[index];
    expect([running, Math.round(starts.press.start), Math.round(starts.press.stop)]).toEqual([
      { press },
      start,
      stop,
    ]);
  }
  expect(reasonIn('starts', { stocks: { parts: 500 } })).toMatch(
    /^press up: parts is not yet down to its start level of -?[\d.]+, so stay idle$/,
  );
  expect(solutionInWords(solutionOf('starts'), false)).toMatch(
    /Expected cost: 21\.\d+ ± [\d.]+ EUR per hour/,
  );
});

it('says how one start depends on another machine', () => {
  const clauses = rulesOf(realPolicy('twoStarts'))['both up'];
  for (const [doing, small] of [
    ['idle', false],
    ['running', true],
  ]) {
    const clause = clauses.find((text) => text.startsWith(`with small ${doing}, for big`));
    const [start, stop] = levelsIn(clause, '.*, start below #, stop at # parts');
    const rateAt = (level: number, big: boolean) =>
      rateIn('twoStarts', 'big', level, { running: { big, small } });
    expect([
      rateAt(start - 1, false),
      rateAt(start + 1, false),
      rateAt(stop - 1, true),
      rateAt(stop + 1, true),
    ]).toEqual([130, 0, 130, 0]);
  }
});

it('follows starts and stops on the sample path', () => {
  const { levels, durations } = samplePath(realPolicy('starts'))!;
  const total = (valueOf) =>
    durations.reduce((sum, time, at) => sum + time * valueOf(levels[0][at]), 0);
  const [start, stop] = levelsIn(
    rulesOf(realPolicy('starts'))['press up'][0],
    'start below #, stop at # parts',
  );
  // The stock saws between the two levels, and is a little lower for its repairs.
  const share = (total((level) => level) / total(() => 1) - start) / (stop - start);
  expect(share).toBeGreaterThan(0.4);
  expect(share).toBeLessThan(0.5);
});

it('gives a week of shifts as a line a day, with the levels that the tables have', () => {
  const clauses = rulesOf(realPolicy('shifts'))['press up'];
  expect(clauses.length).toBeLessThanOrEqual(5);
  expect(clauses.join()).not.toMatch(/Saturday|Sunday|closed/);
  const [closing, opening] = levelsIn(
    clauses.at(-1),
    'by Friday 22:00, build up to # parts, from # at 06:00.*',
  );
  for (const [time, level] of [
    ['Fri 21:59', closing],
    ['Fri 06:00', opening],
  ]) {
    expect([-1, 1].map((step) => rateIn('shifts', 'press', level + step, { time }))).toEqual([
      120, 0,
    ]);
    const [present] = clausesIn(realPolicy('shifts'), stateIn('shifts', { time }));
    expect(levelsIn(present, 'press runs full below # parts, then stops')).toEqual([level]);
  }
  const friday = solutionAsJson(solutionOf('shifts')).rules[0].week.press.at(-1);
  expect([friday.from, friday.to, Math.round(friday.to_level)]).toEqual([
    'Fri 06:00',
    'Fri 22:00',
    closing,
  ]);
});

it('says days that are alike once', () => {
  const clauses = rulesOf(realPolicy('tariff'))['mill up'];
  expect(clauses).toEqual([
    expect.stringMatching(/^every day by 20:00, run down to /),
    expect.stringMatching(
      /^every day by 08:00, build up to (about )?\d+ parts, from (about )?\d+ at 20:00/,
    ),
  ]);
});

it("gives a level that stands for several days' to three digits", () => {
  const clauses = rulesOf(
    policyOf(`plant p {}
      calendar days { open: "06:00-22:00" }
      calendar busy { open: "Wed" }
      stock parts { demand: 5000/h, holding_cost: 0.02/h, backlog_cost: 0.5/h, during busy { demand: 5050/h } }
      machine press { makes: parts, max_rate: 12000/h, mtbf: 40 h, mttr: 2 h, calendar: days }`),
  )['press up'];
  const rough = clauses.join().match(/(?<=about )[\d,]*\d/g)!;
  for (const level of rough) expect(level.replaceAll(',', '')).toMatch(/^\d{3}0*$/);
});

it('gives all stops of an on/off machine over the week as one range', () => {
  const policy = policyOf(`plant p {}
    calendar peak { open: "Mon-Fri 08:00-20:00" }
    stock parts { demand: 80/h, holding_cost: 0.01/h, backlog_cost: 2/h, capacity: 4000 }
    machine mill {
      makes: parts, max_rate: 130/h, min_rate: 130/h, start_cost: 400, mtbf: 150 h, mttr: 5 h
      item_cost: 3, during peak { item_cost: 6 }
    }`);
  const clauses = rulesOf(policy)['mill up'];
  expect(clauses.join()).not.toMatch(/idle from|full from/);
  const [, lowest, highest] = levelsIn(
    clauses.find((text) => text.startsWith('by Tuesday 08:00'))!,
    '.* to # parts.* \\(stop at #…#\\)',
  );
  // No level under the range stops the mill, and none over it keeps it running.
  for (const hour of [21, 23, 25, 27, 29, 31]) {
    const time = `${hour < 24 ? 'Mon' : 'Tue'} ${hour % 24}:00`;
    const rateAt = (parts: number) =>
      query(policy, { stocks: { parts }, running: { mill: true }, time }).machines.mill.rate;
    const below = Array.from({ length: 200 }, (_, at) => rateAt(lowest - 1 - 5 * at));
    expect([new Set(below), rateAt(highest + 1)]).toEqual([new Set([130]), 0]);
  }
});

it.each([
  [[0, 1, 2, 3, 6], 'Sunday to Thursday'],
  [[0, 2, 5, 6], 'Saturday to Monday and Wednesday'],
  [[0, 6], 'Sunday and Monday'],
  [[1, 2, 3, 6], 'Tuesday to Thursday and Sunday'],
])('says the days %j as %s', (days, words) => {
  expect(describeDays(days)).toBe(words);
});

it('cuts a long stretch at its turning points, also round the end of the week', () => {
  const levelAt = (hour: number) =>
    hour < 24
      ? 500 - (400 * hour) / 24
      : hour < 96
        ? 100
        : hour < 144
          ? 100 + (800 * (hour - 96)) / 48
          : 900 - (400 * (hour - 144)) / 24;
  const samples = Array.from({ length: 168 }, (_, hour) => ({
    from: 60 * hour,
    to: 60 * hour + 60,
    level: levelAt(hour + 1),
    isChange: hour === 96,
  }));
  const legs = legsOf(samples, () => true).map(({ trend, samples: own }) => [
    trend,
    own[0].from / 60,
    own.at(-1).to / 60,
  ]);
  expect(legs).toEqual([
    ['rises', 96, 144],
    ['falls', 144, 24],
    ['stays', 24, 96],
  ]);
});

it('says until when a machine is closed, and draws the closed hours', () => {
  const weekend = { time: 'Sat 10:00' };
  expect(clausesIn(realPolicy('shifts'), stateIn('shifts', weekend))).toEqual([
    'press is closed until Monday 06:00',
  ]);
  expect(reasonIn('shifts', weekend)).toBe('press is closed until Monday 06:00');
  expect(reasonIn('shifts', { time: 'Tue 23:00', machines: { press: 'down' } })).toBe(
    'press is down, and closed until Wednesday 06:00',
  );
  expect(reasonIn('shifts', { time: 'Tue 12:00' }, 0, { holidays: ['days'] })).toBe(
    'press is closed for a holiday',
  );
  const [{ closed, lines }] = viewOf(realPolicy('shifts'), stateIn('shifts', weekend)).week.charts;
  const hoursIn = (spans) => spans.reduce((sum, { from, to }) => sum + (to - from) / 60, 0);
  expect([hoursIn(closed), lines.length, lines[0].label, hoursIn(lines[0].steps)]).toEqual([
    88,
    1,
    'press stops',
    80,
  ]);
});

it("gives a crew's order, with the level at which it changes", () => {
  const rules = rulesOf(realPolicy('crew'));
  expect(rules['a and c down'].at(-1)).toBe('repair a before c');
  expect(rules['a down']).toHaveLength(1);
  const [level] = levelsIn(
    rules['a and b down'].at(-1),
    'repair a before b below # parts, then b before a',
  );
  const machines = { a: 'down', b: 'down' };
  const servedAt = (parts: number) =>
    query(realPolicy('crew'), { stocks: { parts }, machines }).machines.a.serve;
  expect([servedAt(level - 0.1), servedAt(level + 0.1)]).toEqual([['a'], ['b']]);
  const { label, segments } = viewOf(
    realPolicy('crew'),
    stateIn('crew', { machines }),
  ).bands[0].rows.at(-1);
  expect([label, ...segments.map((own) => own.label)]).toEqual(['fitters: first', 'a', 'b']);
  expect(reasonIn('crew', { machines: { a: 'down', c: 'down' } }, 2)).toBe(
    'c is down; wait for the crew',
  );
  const { crews } = solutionAsJson(solutionOf('crew')).rules.find(({ text }) =>
    text.startsWith('a and b down'),
  );
  expect(crews.fitters.slice(0, 2).map(({ serve }) => serve)).toEqual([['a'], ['b']]);
});

it('counts identical machines that wait for a crew', () => {
  const looms = [1, 2, 3].map(
    (number) =>
      `machine loom${number} { makes: parts, max_rate: 3/h, mtbf: 30 h, mttr: 3 h, crew: fitters }`,
  );
  const rules = rulesOf(policyOf(REAL_MACHINES.crew.replace(/machine a [^]*/, looms.join('\n'))));
  expect(rules['all down']).toEqual(['repair the 3 looms one at a time, in any order']);
});

it('names the kind of failure, and its own repairs', () => {
  const rules = rulesOf(realPolicy('jams'));
  expect(Object.keys(rules)).toEqual(['filler up', 'filler down (breakdown)']);
  levelsIn(
    rules['filler down (breakdown)'][0],
    'filler gets the rush repair below # parts, then standard',
  );
  expect(reasonIn('jams', { failure: { filler: 'jam' } })).toBe('filler is down (jam)');
});

it('has words for lost sales, disposal, switching and a fill rate', () => {
  expect(rulesOf(realPolicy('lostSales'))['press down']).toEqual([
    'supplier runs full only while parts is empty',
  ]);
  expect(reasonIn('lostSales', { machines: { press: 'down' } }, 1)).toBe(
    'press down: parts is empty, so run full',
  );
  expect(rulesOf(realPolicy('switched'))['press up'][1]).toMatch(
    /^the stock is held near \d+ by switching press on and off$/,
  );
  levelsIn(rulesOf(realPolicy('disposal'))['scrap up, many'][0], 'scrap runs full above # returns');
  // With a backlog cost b, the cheapest policy meets b/(b + h) of the demand at once.
  const sentence =
    /implies a backlog cost of (\S+) per item and hour, which the policy's cost leaves out/;
  expect(Number(sentence.exec(solutionInWords(solutionOf('fillRate'), false))![1])).toBeCloseTo(
    1.98,
    1,
  );
  expect(solutionAsJson(solutionOf('fillRate'))).toMatchObject({
    method: 'exact',
    implied_backlog_costs: { parts: expect.closeTo(1.98, 1) },
  });
});
