// A controller's journal of machines with calendars, crews and kinds of failure, whose stops are scripted.
import { expect, it } from 'vitest';
import { fit, parsePlant, ruleOf } from '../../index.js';
import { Journal } from '../../runtime/journal/journal.js';
import { scratchFolder } from '../support/processes.js';
import { rig } from '../support/rig.js';
import { WALL_START_MS } from '../support/simulated-world.js';

const MINUTE = 60_000;
const REST = `plant shop { time_unit: min, timezone: "Asia/Tokyo" }
  calendar days { open: "06:00-07:00" } crew fitters { size: 1 }
  stock parts { demand: 1/min, holding_cost: 1/h, backlog_cost: 9/h, inflow: 0.1/min }`;
const KINDS =
  'failure jam { mtbf: 9 min, mttr: 1 min, fails: running } failure leak { mtbf: 2 h, mttr: 1 h, repair_spread: 50% }';

/** At this minute from 06:00: a machine's state, or the rate that an operator forces on it. */
type Step = [minute: number, machine: string, value: string | number | object];

async function fitted(
  machines: string,
  steps: Step[],
  options: { live?: boolean; twinClock?: boolean } = { live: true },
) {
  const plant = parsePlant(`${REST} ${machines} rule on { run press { below: 0 } }`);
  const data = scratchFolder();
  const journal = await Journal.open({ data });
  // A twin's 06:00 is not the wall clock's.
  const start = Date.parse(options.twinClock ? '2027-01-04T15:00+09:00' : '2027-01-04T06:00+09:00');
  const live = rig(
    ruleOf(plant, 'on'),
    { repeatMs: MINUTE, ...options },
    journal,
    start - WALL_START_MS,
  );
  let level = -1000;
  for (let half = 0; half <= 2 * steps.at(-1)![0]; half++) {
    if (half === 0) live.allUp();
    for (const [, subject, value] of steps.filter(([minute]) => 2 * minute === half)) {
      if (typeof value === 'number') live.override(subject, value);
      else live.state(subject, value);
    }
    live.level(level);
    level += ((live.published.at(-1)?.rate ?? 0) - 0.9) / 2;
    for (let second = 0; second < 30; second += options.twinClock ? 1 : 30) {
      if (options.twinClock)
        live.send('clock', { time: 360 + half / 2 + second / 60, unit: 'min', speed: 1 });
      if (half < 2 * steps.at(-1)![0]) live.wait(options.twinClock ? 1000 : MINUTE / 2);
      else break;
    }
  }
  live.handle({ type: 'stopping' });
  await journal.close();
  return { plant, ...(await fit(data)) };
}

const pasted = (...blocks: string[]) => parsePlant(`${REST} ${blocks.join('\n')}`).machines;

it.each([false, true])(
  'counts only open hours, and keeps the keys that no history gives; on a twin: %s',
  async (twinClock) => {
    const { plant, machines } = await fitted(
      `machine press { makes: parts, max_rate: 2/min, min_rate: 1/min, start_cost: 5, item_cost: 2, mtbf: 40 min, mttr: 10 min
      calendar: days, during days { max_rate: 3/min, item_cost: 1 } }`,
      [
        [40, 'press', 'down'],
        [50, 'press', 'up'],
        [120, 'press', 'up'],
      ],
      { live: true, twinClock },
    );
    expect([machines.press.mtbf, machines.press.mttr]).toEqual([50, 10]);
    const [press] = plant.machines;
    expect(pasted(machines.press.block)).toEqual([
      { ...press, speeds: [{ ...press.speeds[0], failureRate: 1 / 50 }] },
    ]);
  },
);

const JAMMING: Step[] = [
  [10, 'press', { state: 'down', failure: 'jam' }],
  [10.5, 'press', 'up'],
  [20.5, 'press', 0],
  [50.5, 'press', { state: 'down', failure: 'leak' }],
  [70.5, 'press', 'up'],
];

it('fits each kind of failure on its own clock', async () => {
  const { machines } = await fitted(
    `machine press { makes: parts, max_rate: 2/min, ${KINDS} }`,
    JAMMING,
  );
  expect(pasted(machines.press.block)).toMatchObject([
    {
      failureName: 'jam',
      speeds: [{ failureRate: 1 / 20 }],
      repairs: [{ rate: 2 }],
      failsRunning: true,
      moreFailures: [
        { name: 'leak', failureRates: [1 / 50], repairs: [{ rate: 1 / 20 }], repairSpread: 0.5 },
      ],
    },
  ]);
});

it.each([
  [
    'the kinds were inferred',
    JAMMING.map(([minute, subject, value]): Step => [
      minute,
      subject,
      typeof value === 'object' ? 'down' : value,
    ]),
    true,
    'were inferred',
  ],
  ['it is unknown when the machine ran', JAMMING, false, 'its rate is unknown'],
])('gives no block if %s', async (_why, steps, live, words) => {
  const { machines } = await fitted(
    `machine press { makes: parts, max_rate: 2/min, ${KINDS} }`,
    steps,
    { live },
  );
  expect(machines.press).toMatchObject({
    block: null,
    notes: expect.arrayContaining([expect.stringContaining(words)]),
  });
});

it('leaves out a wait for the crew, and gives a disposer no stock to make', async () => {
  const keys = 'max_rate: 2/min, mtbf: 1 h, mttr: 5 min, crew: fitters';
  const { machines } = await fitted(
    `machine press { makes: parts, ${keys} } machine scrap { takes: parts, ${keys} }`,
    [
      [10, 'press', 'down'],
      [12, 'scrap', 'down'],
      [30, 'press', 'up'],
      [35, 'scrap', 'up'],
    ],
  );
  expect(pasted(machines.scrap.block)).toMatchObject([
    { makes: null, takes: 0, repairs: [{ rate: 1 / 5 }], crew: { name: 'fitters' } },
  ]);
  expect(machines.press.mttr).toBeNull();
});
