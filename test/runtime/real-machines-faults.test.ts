// A seeded fault simulation of a cell with shifts, an on/off machine, kinds of failure and a crew. Two controllers
// steer its twin, and a referee holds every setpoint to the twin's own clock and states.
import { expect, it } from 'vitest';
import { parsePlant } from '../../dsl/check/plant.js';
import { Refusal } from '../../model/contracts/operations.js';
import { ruleOf } from '../../model/policy/rules/policy.js';
import { replaySteps } from '../../runtime/journal/replay.js';
import { PlantRunner } from '../../runtime/plant-runner.js';
import { Emulator } from '../../twin/emulator/emulator.js';
import { policyOf } from '../support/plants.js';
import { randomOf } from '../support/seeded.js';
import { Host, MemoryJournal, SimulatedWorld } from '../support/simulated-world.js';

const CELL = ruleOf(
  parsePlant(`plant cell { }
    calendar days { open: "06:00-18:00" }
    calendar noon { open: "11:00-14:00" }
    crew fitters { size: 1 }
    stock blanks { holding_cost: 0.01/h, capacity: 200 }
    stock parts { demand: 30/h, holding_cost: 0.02/h, lost_sale_cost: 5, capacity: 400 }
    machine saw { makes: blanks, max_rate: 90/h, min_rate: 50/h, during noon { max_rate: 60/h }
      mtbf: 8 h, mttr: 2 h, crew: fitters, min_dwell: 30 min, fallback: 70/h }
    machine press { takes: blanks, makes: parts, max_rate: 100/h, min_rate: 100/h, start_cost: 20
      failure breakdown { mtbf: 10 h, mttr: 2 h }
      failure jam { mtbf: 2 h, mttr: 10 min }
      crew: fitters, calendar: days, fallback: 100/h }
    rule plain { run saw { below: 300 }
      run press { below: 500 } }`),
  'plain',
);
/** An hour of the twin's takes two seconds. */
const SPEED = 1800;
const SEEDS = Number(process.env.SEEDS ?? 3);

class Controller {
  host!: Host;
  runner!: PlantRunner;
  readonly journal = new MemoryJournal();
  #runs = 0;

  constructor(
    private readonly world: SimulatedWorld,
    private readonly name: string,
    private readonly policy = CELL,
  ) {
    this.start();
  }

  start() {
    this.host?.kill();
    this.host = new Host(this.world);
    const surroundings = {
      name: `${this.name}${this.#runs++}`,
      clock: this.host.clock,
      log: this.world.log,
      journal: this.journal,
    };
    this.runner = new PlantRunner(this.policy, { live: true, twinClock: true }, surroundings);
    this.runner.start(this.host.openLink);
  }
}

/** What is wrong with each setpoint that was sent. `overtime` has the spans in which that was ordered. */
function faultsIn({ sent }: SimulatedWorld, overtime: number[][], seen: Set<string>) {
  let clock = { atMs: 0, time: 0, speed: 0 };
  return sent.flatMap(({ atMs, topic, json }) => {
    if (topic.endsWith('/clock')) clock = { atMs, ...json };
    if (!topic.endsWith('/setpoint')) return [];
    const hour = (clock.time + ((atMs - clock.atMs) * clock.speed) / 3_600_000) % 24;
    // The controller's time lags by the network's delay.
    const isWithin = (from: number, to: number) => hour > from + 0.02 && hour < to;
    const { rate, serve = [] } = json;
    const isPress = topic.includes('/press/');
    const isClosed = isPress && (isWithin(18, 24) || isWithin(-1, 6));
    const isOvertime = overtime.some(([from, to]) => atMs >= from && atMs <= to);
    if (isClosed) seen.add(rate > 0 ? 'overtime' : 'closed');
    if (rate > 0 && json.reason.startsWith('fallback')) seen.add('fallback');
    if (json.reason.includes('wait for the crew')) seen.add('waiting');
    const breaches = {
      'between 0 and min_rate': rate > 0 && rate < (isPress ? 100 : 50),
      'above the top': rate > (isPress ? 100 : isWithin(11, 14) ? 60 : 90),
      'runs while closed': isClosed && rate > 0 && !isOvertime,
      'overworks the crew': serve.length > 1,
      'sends the crew to a closed machine': isClosed && serve.includes('press') && !isOvertime,
      'advises the crew on unknown data': json.reason.startsWith('fallback') && 'serve' in json,
    };
    return Object.keys(breaches).flatMap((what) =>
      breaches[what] ? `${topic} at ${atMs} ms ${what}` : [],
    );
  });
}

it('keeps to shifts, rates and the crew whatever fails, and replays', () => {
  const seen = new Set<string>();
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { next, pick } = randomOf(seed);
    const world = new SimulatedWorld();
    world.latency = world.uplinkLatency = () => 1 + 4 * next();
    const floor = new Host(world);
    new Emulator(CELL.plant, { ...floor, log: world.log }, { speed: SPEED, seed });
    const pair = ['a', 'b'].map((name) => new Controller(world, name));
    const overtime: number[][] = [];
    const cutOff = (host: Host) => {
      host.block({ up: true, down: true });
      world.runFor(6000 * next());
      host.block({ up: false, down: false });
    };
    const operate = (event: object) => {
      try {
        pair.find(({ runner }) => runner.controller.isInCharge)?.runner.operate(event);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    };
    const mishaps = [
      () => pick(pair).start(),
      () => cutOff(pick(pair).host),
      () =>
        world.deliver(
          `hedgeline/cell/${pick(['stock/parts/level', 'machine/press/state'])}`,
          'broken',
        ),
      () => world.deliver('hedgeline/cell/clock', '{"time":12,"unit":"h","speed":0}', true),
      () => operate({ type: 'acknowledge', alarm: 'lost', who: 'operator' }),
      () => {
        const request = {
          machine: pick(['saw', 'press', 'press']),
          rate: pick([0, 30, 80, 100, 100, 100, null]),
          minutes: 0.1,
          who: 'operator',
          why: 'a rush',
        };
        const hour = world.sentOn('/clock').at(-1).json.time % 24;
        // A takeover may add the time that the handover was under way.
        if (request.machine === 'press' && (hour < 6.3 || hour > 17.7))
          overtime.push([world.nowMs, world.nowMs + 13_000]);
        operate({ type: 'override', request });
      },
    ];
    for (let step = 0; step < 20; step++) {
      world.runFor(1000 + 4000 * next());
      pick([...mishaps, mishaps.at(-1), mishaps.at(-1)])();
    }
    world.runFor(8000);
    expect({
      seed,
      faults: faultsIn(world, overtime, seen).slice(0, 3),
      failures: world.logs.filter((line) => /controller failed|cannot be sent/.test(line)),
      leaders: pair.filter(({ runner }) => runner.controller.isInCharge).length,
      replays: pair.map(({ journal }) => replaySteps(CELL, journal.steps).identical),
    }).toEqual({ seed, faults: [], failures: [], leaders: 1, replays: [true, true] });
  }
  expect([...seen].sort()).toEqual(['closed', 'fallback', 'overtime', 'waiting']);
});

it('a standby that starts late learns what runs, and for how long a machine has been down', () => {
  const policy = policyOf(
    `plant cell { }
    stock parts { demand: 100/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
    machine press { makes: parts, max_rate: 200/h, min_rate: 200/h, start_cost: 150, mtbf: 40 h, mttr: 3 h }
    machine spare { makes: parts, max_rate: 5/h
      failure breakdown { mtbf: 100 h, mttr: 1 h }
      failure jam { mtbf: 1 h, mttr: 10 s } }`,
    {},
    0.02,
  );
  const world = new SimulatedWorld();
  const say = (topic: string, text: string) => world.retain(`hedgeline/cell/${topic}`, text);
  const leader = new Controller(world, 'a', policy);
  say('machine/press/state', 'up');
  say('machine/spare/state', 'down');
  for (const level of ['-50', '700', '701']) {
    world.runFor(20_000);
    world.deliver('hedgeline/cell/stock/parts/level', level);
  }
  const standby = new Controller(world, 'b', policy);
  world.runFor(3000);
  leader.host.kill();
  const from = world.sent.length;
  world.runFor(10_000);
  expect(standby.runner.controller.isInCharge).toBe(true);
  const told = (name: string) =>
    world.sent.slice(from).find(({ topic }) => topic.endsWith(`${name}/setpoint`)).json;
  expect([told('press').rate, told('spare').failure]).toEqual([200, 'breakdown']);
});
