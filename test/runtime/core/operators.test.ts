// Overrides, alarms and swapping a policy, on the core.
import { describe, expect, it } from 'vitest';
import { policyChecksum } from '../../../model/policy/policy-file.js';
import { exampleText, machiningWith, policyOf, tinyPlant } from '../../support/plants.js';
import { rig, running } from '../../support/rig.js';

const MACHINING = policyOf(exampleText('machining'));
const MINUTE = 60_000;
const eventsOf = ({ journal }, kind) =>
  journal.events.filter((entry) => entry.kind === kind).map(({ data }) => data.event);

describe('an override', () => {
  it('holds one machine until it expires, whatever the wall clock does', () => {
    const plant = running(MACHINING);
    expect(plant.override('main', 0.3, 5)).toEqual({ main: 0.3 });
    expect(plant.published.at(-1)!.reason).toBe('manual override by shift lead: a jam');
    plant.stepClock(1000 * MINUTE);
    expect([plant.level(20.5), plant.wait(5 * MINUTE - 1).main, plant.wait(1).main]).toEqual([
      { support: 0 },
      0.3,
      0,
    ]);
    expect(eventsOf(plant, 'override')).toEqual(['set', 'expired']);
  });

  it('applies while the state is unknown, but not to a machine that is known to be down', () => {
    const { override, state } = rig(MACHINING);
    expect([override('main', 0.3), state('main', 'down')]).toEqual([{ main: 0.3 }, { main: 0 }]);
  });

  it('does not wait for min_dwell, and can release a machine, fallback and all', () => {
    const plant = running(
      policyOf(
        machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, min_dwell: 1 h, fallback: 0.5/h'),
      ),
    );
    expect([plant.override('main', 0.9), plant.override('main', null), plant.wait(MINUTE)]).toEqual(
      [{ main: 0.9 }, {}, { support: 0.65 }],
    );
    expect([
      plant.state('support', '?'),
      plant.handle({ type: 'resume', machine: 'main', who: 'fitter' }),
    ]).toEqual([{}, { main: 0.5 }]);
  });

  it('is held to what flows through', () => {
    const line = policyOf(exampleText('flow-line'), {}, 0.2);
    const taker = line.plant.machines.find(({ takes }) => takes !== null)!;
    const maker = line.plant.machines.find(({ takes }) => takes === null)!;
    const plant = rig(line);
    plant.allUp();
    for (const { name } of line.plant.stocks) plant.send(`stock/${name}/level`, 0);
    plant.override(taker.name, 0.5);
    expect(plant.override(maker.name, 0)).toEqual({ [maker.name]: 0, [taker.name]: 0 });
    expect(plant.published.at(-1)!.reason).toMatch(/^manual override.*is empty/);
  });

  it.each([
    [{ rate: 1.21 }, 'from 0 to 1.2/h'],
    [{ rate: -1 }, 'from 0 to'],
    [{ rate: NaN }, 'from 0 to'],
    [{ minutes: 0 }, 'must end'],
    [{ minutes: 10_081 }, 'up to 1 week'],
    [{ who: ' ' }, 'say who'],
    [{ why: 'x'.repeat(501) }, 'say why'],
    [{ machine: 'mian' }, 'main'],
  ])('with %o is refused', (wrong, words) => {
    const { handle, snapshot } = running(MACHINING);
    const request = { machine: 'main', rate: 0, minutes: 5, who: 'a', why: 'b', ...wrong };
    expect(() => handle({ type: 'override', request })).toThrow(words);
    expect(snapshot().machines[0].override).toBeNull();
  });
});

describe('an alarm', () => {
  it('is raised by a cause that lasts, and listed until it is both cleared and acknowledged', () => {
    const plant = running(MACHINING);
    const after = (state: string, spanMs: number) => (
      plant.state('main', state),
      plant.wait(spanMs),
      plant.activeAlarms()
    );
    expect([
      after('?', 1000),
      after('up', MINUTE),
      after('?', 2000),
      after('up', 1000),
      after('?', 1000),
    ]).toEqual([[], [], ['signal'], ['signal'], ['signal']]);
    expect(after('up', 2 * MINUTE)).toEqual([]);
    expect(plant.snapshot().alarms).toMatchObject([{ id: 'signal', acknowledged: null }]);
    plant.handle({ type: 'acknowledge', alarm: 'signal', who: 'operator' });
    expect([plant.snapshot().alarms, eventsOf(plant, 'alarm')]).toEqual([
      [],
      ['raised', 'cleared', 'acknowledged'],
    ]);
  });

  it('comes for a machine that ignores its setpoint, and only where one was sent', () => {
    const alarmsFor = (options, rate: number) => {
      const plant = running(MACHINING, 2.5, options);
      plant.state('main', { state: 'up', rate });
      plant.wait(30_000);
      return plant.snapshot().alarms.map(({ message }) => message);
    };
    expect([
      alarmsFor({ live: true }, 0.5),
      alarmsFor({ live: true }, 1.15),
      alarmsFor({}, 0.5),
    ]).toEqual([['main runs at 0.5/h, and is told 1.2/h'], [], []]);
  });

  it('comes for a level far out of range, rejected messages, silence and a lost broker', () => {
    const plant = running(MACHINING, -1e6);
    for (const payload of ['', 'NaN', '{']) plant.level(payload);
    expect(plant.activeAlarms()).toEqual(['range.parts', 'rejected']);
    plant.handle({ type: 'disconnected' });
    plant.wait(2 * MINUTE);
    expect(plant.activeAlarms()).toEqual(['broker']);
    const silent = rig(MACHINING);
    silent.wait(30_000);
    expect(silent.snapshot().alarms).toMatchObject([
      { message: expect.stringContaining('the level of parts: nothing has arrived') },
    ]);
  });
});

it('a restart keeps overrides, alarms and wear, and counts a repair that ended meanwhile once', () => {
  const policy = policyOf(exampleText('wearing'), {}, 0.05);
  const [{ name }] = policy.plant.machines;
  const before = rig(policy);
  for (const state of ['up', 'down', 'down', 'up', 'down']) before.state(name, state);
  before.wait(MINUTE);
  before.override(name, 0.1, 10);

  // Its wall clock starts a minute before the override was given.
  const after = rig(policy, { live: true }, before.journal);
  after.state(name, 'up');
  expect(after.snapshot()).toMatchObject({
    machines: [{ wear: { level: 3 }, setpoint: { rate: 0.1 } }],
    alarms: [{ id: 'signal' }],
  });
  after.wait(10 * MINUTE);
  expect(after.snapshot().machines[0].override).toBeNull();
});

describe('a new policy', () => {
  const swapTo = (strategy) =>
    ({ type: 'swap', strategy, checksum: policyChecksum(strategy), who: 'engineer' }) as const;

  it('decides at once on what is known, and keeps overrides and the count of setpoints', () => {
    const plant = running(MACHINING, 6.5);
    plant.override('support', 0.1);
    expect(plant.handle(swapTo(policyOf(exampleText('machining'), { backlog: 100 })))).toEqual({
      main: 1.2,
    });
    expect([plant.published.at(-1)!.seq, plant.wait(5000)]).toEqual([
      2,
      { main: 1.2, support: 0.1 },
    ]);
  });

  it('never leaves a machine above its new top rate, by an override or a dwell', () => {
    const text = machiningWith('repair_rate: 0.1/h', 'repair_rate: 0.1/h, min_dwell: 1 h');
    const slower = policyOf(text.replace('1.2/h', '1.1/h'));
    const [dwelling, overridden] = [running(policyOf(text)), running(policyOf(text))];
    overridden.override('main', 1.2);
    expect([dwelling, overridden].map(({ handle }) => handle(swapTo(slower)).main)).toEqual([
      1.1, 1.1,
    ]);
  });

  it.each([
    ['time_unit: h', 'time_unit: min', 'time unit'],
    ['plant machining', 'write main { topic: "a" } plant machining', 'wiring'],
    ['plant machining', 'plant other', 'name'],
  ])('is refused if %s has become %s', (from, to, words) => {
    const plant = running(MACHINING);
    expect(() => plant.handle(swapTo(policyOf(machiningWith(from, to), {}, 0.1)))).toThrow(
      `another ${words}`,
    );
    expect(plant.wait(5000)).toEqual({ main: 1.2, support: 0.65 });
  });

  it('is refused if it could not plan for a state that a machine may now report', () => {
    const machine = 'max_rate: 2/h, mtbf: 0';
    const maintained = `${machine}, maintenance { requested_rate: 1/h, routine_rate: 0.1/h, duration: 1 h }`;
    const plant = running(policyOf(tinyPlant({ machine: maintained })));
    expect(() => plant.handle(swapTo(policyOf(tinyPlant({ machine }))))).toThrow(
      'another set of states',
    );
  });
});

describe('the snapshot', () => {
  const nextAt = (level: number, ...down: string[]) => {
    const plant = running(MACHINING, level);
    for (const name of down) plant.state(name, 'down');
    return plant.snapshot().machines.map(({ next }) => next);
  };

  it('says what will change each setpoint next', () => {
    // 0.85/h up to 4.9, and 0.4/h from there; from above, the stock falls at 1/h.
    expect(nextAt(2.35)).toEqual([
      'run economical when parts rises to 4.9, in about 3 hours',
      'run at 0.464/h when parts rises to 9.9, in about 16 hours',
    ]);
    expect(nextAt(11.94)[0]).toBe('run at 0.536/h when parts falls to 9.9, in about 2 hours');
    expect(nextAt(2.5, 'main')).toEqual([
      'no change until main is up',
      "no change until a machine's state changes",
    ]);
  });

  it('totals cost, fill rate and availability over the time that the state was known', () => {
    const plant = running(MACHINING, 4.5);
    plant.wait(6 * MINUTE);
    plant.level(-2.5);
    plant.state('main', 'down');
    plant.wait(2 * MINUTE);
    plant.state('main', '?');
    plant.wait(60 * MINUTE);
    const { totals, machines } = plant.snapshot();
    expect([
      totals!.time * 60,
      totals!.cost_rate,
      totals!.fill_rate,
      machines[0].availability,
    ]).toEqual(
      [8, (6 * 4.5 + 2 * 50 * 2.5) / 8, 0.75, 0.75].map((value) => expect.closeTo(value, 9)),
    );
  });
});
