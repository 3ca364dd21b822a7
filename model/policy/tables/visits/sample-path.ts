// One short random path of a plant under its tables. The seed is fixed, so a policy always gives the same path.
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { produces, situationAfter, type Situation } from '../../../plant/automaton.js';
import { failureKindsOf, failureLawOf } from '../../../plant/failures.js';
import { applyJump, jumpsOf, transitionOf, type Jump } from '../../../plant/jumps.js';
import { lumpedSpaceOf } from '../../../plant/mode-space.js';
import { copyOfMode, initialState, type Mode } from '../../../plant/modes.js';
import { topRate } from '../../../plant/physics.js';
import type { Machine, Plant } from '../../../plant/plant.js';
import { withRunning } from '../../../plant/starts.js';
import { machinesWithLongDwell, stopsOf } from '../../../plant/stops.js';
import { largest, sum } from '../../../support/numbers.js';
import { pointOf } from '../axes.js';
import type { Policy } from '../policy.js';
import { ModeFlow } from './mode-flow.js';

export interface SamplePath {
  /** By axis, then stride: the level at a random moment of the stride. */
  levels: [number[], number[]];
  /** By stride. */
  durations: number[];
  /** The numbers, in `lumpedSpaceOf`, of the modes that the path came to. */
  modes: Set<number>;
}

/** Every path starts with all machines up and new. */
export const INITIAL_MODE = 0;

/** A path grows with the number of machines, whose deepest backlogs need many of them down at once. */
const jumpsFor = ({ machines }: Plant): number => 2500 * Math.max(machines.length, 4);

/** Stocks that circle a corner of the table are left there once the second has turned back so often in a mode. */
const MOST_TURNS_IN_A_MODE = 3;
const MOST_STRIDES_IN_A_MODE = 200;
/** The path must last long enough for the rarest cycle to come about so often. */
const FEWEST_OF_A_CYCLE = 30;
const MOST_PATHS = 5;
/** Starts and stops use up a path as jumps do, so that a machine that cycles quickly cannot make it long. */
const SWITCHING = 'switching';

function nameOfStop(group: number, { status, failure = 0 }: Situation): string {
  return `${group} ${status} ${failure}`;
}

/**
 * A cycle is one way for a group of identical machines to stop and come back, or the round of a stock's regimes.
 * By name: how often each comes about unasked, per time unit.
 */
function cycleRatesOf({ machines, stocks }: Plant, groups: number[][]): Map<string, number> {
  return new Map([
    ...groups.flatMap((members, group) => {
      const machine = machines[members[0]!]!;
      return stopsOf(machine).map(({ start, ways }): [string, number] => {
        const running = 1 / start.hazard(machine, 0, 1, topRate(machine));
        const stopped = largest(ways.map(({ rate }) => 1 / rate));
        return [nameOfStop(group, situationAfter(start)), members.length / (running + stopped)];
      });
    }),
    ...stocks.map(({ regimes }, stock): [string, number] => [
      `${stock}`,
      regimes.length > 1 ? 1 / sum(regimes.map(({ lasts }) => lasts)) : 0,
    ]),
  ]);
}

function cycleOf(groups: number[][], mode: Mode, jump: Jump): string {
  if (jump.kind === 'regime') return `${jump.index}`;
  const [own, transition] = [mode.machines[jump.index]!, transitionOf(mode, jump)];
  return nameOfStop(
    groups.findIndex((members) => members.includes(jump.index)),
    produces(own.status) && transition ? situationAfter(transition) : own,
  );
}

/** A mode, with what the path needs there. The lists are by jump, but `switched` is by machine. */
interface Station {
  flow: ModeFlow;
  cycles: string[];
  paces: number[];
  next: (Station | undefined)[];
  switched: (Station | undefined)[];
}

/** `paces` multiply the hazards of some cycles. The path's jumps are counted by cycle. */
function pathAt(
  policy: Policy,
  paces: Map<string, number>,
): SamplePath & { counts: Map<string, number> } {
  const { plant, tables } = policy;
  const [space, jumps, generator] = [lumpedSpaceOf(plant), jumpsOf(plant), xoroshiro128plus(1)];
  const random = (): number => uniformFloat64(generator);
  const stations = new Map<number, Station>();
  const stationAt = (number: number): Station => {
    if (!stations.has(number)) {
      const mode = space.modeAt(number);
      const cycles = jumps.map((jump) => cycleOf(space.groups, mode, jump));
      stations.set(number, {
        flow: new ModeFlow(policy, mode, tables[number]!, jumps),
        cycles,
        paces: cycles.map((cycle) => paces.get(cycle) ?? 1),
        next: [],
        switched: [],
      });
    }
    return stations.get(number)!;
  };
  const stationAfter = ({ flow }: Station, jump: number): Station => {
    const mode = copyOfMode(flow.mode);
    applyJump(plant, mode, jumps[jump]!);
    return stationAt(space.indexOf(mode));
  };
  const stationSwitched = ({ flow }: Station, machine: number): Station =>
    stationAt(
      space.indexOf(withRunning(flow.mode, machine, !flow.mode.machines[machine]!.isRunning)),
    );

  const levels: SamplePath['levels'] = [[], []];
  const durations: number[] = [];
  const counts = new Map<string, number>();
  let [first, second] = pointOf(policy, initialState(plant).levels);
  let station = stationAt(INITIAL_MODE);
  const length = jumpsFor(plant);
  for (let made = 0, strides = 0, turns = 0, heading = 0; made < length;) {
    const stride = station.flow.strideFrom(first, second);
    if (stride.switched !== undefined) {
      counts.set(SWITCHING, (counts.get(SWITCHING) ?? 0) + 1);
      station = station.switched[stride.switched] ??= stationSwitched(station, stride.switched);
      made++;
      strides = turns = heading = 0;
      continue;
    }
    if (stride.across * heading < 0) turns++;
    heading = stride.across || heading;
    const isLeft = turns > MOST_TURNS_IN_A_MODE || ++strides > MOST_STRIDES_IN_A_MODE;
    const along = isLeft ? 0 : stride.along;
    const across = isLeft ? 0 : stride.across;
    let hazard = 0;
    for (let jump = 0; jump < jumps.length; jump++)
      hazard += stride.hazards[jump]! * station.paces[jump]!;
    const toJump = hazard > 0 ? -Math.log(1 - random()) / hazard : Infinity;
    const toFirst = along === 0 ? Infinity : (stride.first - first) / along;
    const toSecond = across === 0 ? Infinity : (stride.second - second) / across;
    const duration = Math.min(toJump, toFirst, toSecond);
    if (duration === Infinity) break;
    const moment = random() * duration;
    levels[0].push(first + along * moment);
    levels[1].push(second + across * moment);
    durations.push(duration);
    first = duration === toFirst ? stride.first : first + along * duration;
    second = duration === toSecond ? stride.second : second + across * duration;
    if (duration !== toJump) continue;

    let jump = -1;
    for (let rest = (1 - random()) * hazard, at = 0; rest > 0 && at < jumps.length; at++) {
      if (stride.hazards[at]! > 0) jump = at;
      rest -= stride.hazards[at]! * station.paces[at]!;
    }
    const cycle = station.cycles[jump]!;
    counts.set(cycle, (counts.get(cycle) ?? 0) + 1);
    station = station.next[jump] ??= stationAfter(station, jump);
    made++;
    strides = turns = heading = 0;
  }
  return { levels, durations, modes: new Set(stations.keys()), counts };
}

/** The path draws exponential times. A smaller spread only narrows the stocks' swings, but a larger one widens them. */
function hasWideSpread(machine: Machine): boolean {
  return failureKindsOf(machine).some((failure) => {
    const { lifeSpread = 1, repairSpread = 1 } = failureLawOf(machine, failure);
    return Math.max(lifeSpread, repairSpread) > 1;
  });
}

/**
 * Null if no path tells where the plant stays: it comes to rest or runs away with no jump ahead, its time scales
 * are too far apart, or a long dwell keeps a machine stopped when the tables would run it. It is also null for
 * a weekly plant, whose slots would use up the path, and for one with a wide spread.
 *
 * Where jams every minute would use up the path before a yearly breakdown comes, the jams are made rarer and longer
 * alike. That keeps the machine's availability and only widens the stocks' swings, so the path errs on the safe side.
 */
export function samplePath(policy: Policy): SamplePath | null {
  if (policy.slots || policy.plant.machines.some(hasWideSpread)) return null;
  if (machinesWithLongDwell(policy.plant).length > 0) return null;
  const rates = [...cycleRatesOf(policy.plant, lumpedSpaceOf(policy.plant).groups)].filter(
    ([, rate]) => rate > 0,
  );
  const [paces, length] = [new Map<string, number>(), jumpsFor(policy.plant)];
  for (let attempt = 0; attempt < MOST_PATHS; attempt++) {
    const { counts, ...path } = pathAt(policy, paces);
    if (sum([...counts.values()]) < length) return null;
    const rarest = Math.min(
      ...rates
        .filter(([cycle]) => (counts.get(cycle) ?? 0) < 2 * FEWEST_OF_A_CYCLE)
        .map(([cycle, rate]) => rate * (paces.get(cycle) ?? 1)),
    );
    const shortfall = FEWEST_OF_A_CYCLE / (rarest * sum(path.durations));
    if (shortfall <= 1) return path;
    // The next path should last `2 * shortfall` times as long, with an equal share of its jumps for each cycle.
    for (const [cycle, count] of counts) {
      const pace = length / counts.size / (2 * shortfall * count);
      paces.set(cycle, (paces.get(cycle) ?? 1) * Math.min(1, pace));
    }
  }
  return null;
}
