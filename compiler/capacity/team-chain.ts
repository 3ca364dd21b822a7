// A team is one crew's machines, or one machine alone, with no stocks: nothing starves or blocks them. This is the
// Markov chain of its modes while no calendar changes, in which a policy picks rates, upkeep and whom the crew serves.
import { canRun, waitingChoice } from '../../model/plant/automaton.js';
import { applyJump, canHappen, jumpsOf, transitionOf, type Jump } from '../../model/plant/jumps.js';
import type { ModeSpace } from '../../model/plant/mode-space.js';
import { copyOfMode, type Mode } from '../../model/plant/modes.js';
import type { Plant } from '../../model/plant/plant.js';
import { upkeepValues } from '../../model/plant/stops.js';
import { groupedBy } from '../../model/support/lists.js';
import { largest, sum } from '../../model/support/numbers.js';
import { runningRatesOf } from './availability.js';

/** What a machine's work counts toward: one of the team's outputs, and how much each item adds to it. */
export interface Credit {
  output: number;
  perItem: number;
}

interface Option {
  /** What the machine adds to its output per time unit. */
  flow: number;
  /** By target. */
  hazards: number[];
}

/** Identical machines in the same condition. */
interface Party {
  count: number;
  output: number;
  needsCrew: boolean;
  /** The modes that one of these machines can send the team to. */
  targets: number[];
  options: Option[];
  /** The policy: its option, what that is worth for each machine, and how many machines are not waiting. */
  chosen: Option;
  worth: number;
  active: number;
}

function partiesIn(
  team: Plant,
  space: ModeSpace,
  allJumps: Jump[],
  mode: Mode,
  credits: Credit[],
): Party[] {
  const jumps = allJumps.filter((jump) => canHappen(team, mode, jump));
  return space.groups
    .filter(([first]) => !team.machines[first!]!.isClosed)
    .flatMap((group) =>
      group.length === 1
        ? [group]
        : groupedBy(group, (index) => JSON.stringify(mode.machines[index])),
    )
    .map((members) => {
      const index = members[0]!;
      const [machine, condition] = [team.machines[index]!, mode.machines[index]!];
      const { output, perItem } = credits[index]!;
      const own = jumps.filter((jump) => jump.index === index);
      const options = (canRun(machine, condition) ? [...runningRatesOf(machine), 0] : [0]).flatMap(
        (rate) =>
          upkeepValues(machine, condition).map((upkeep) => ({
            flow: perItem * rate,
            hazards: own.map((jump) =>
              transitionOf(mode, jump)!.hazard(machine, upkeep, condition.wear, rate),
            ),
          })),
      );
      const targets = own.map((jump) => {
        const after = copyOfMode(mode);
        applyJump(team, after, jump);
        return space.indexOf(after);
      });
      const needsCrew = waitingChoice(machine, condition) !== null;
      return {
        count: members.length,
        output,
        needsCrew,
        targets,
        options,
        chosen: options[0]!,
        worth: NaN,
        active: members.length,
      };
    });
}

function changeUnder(
  { hazards }: Option,
  targets: number[],
  values: Float64Array,
  from: number,
): number {
  let change = 0;
  for (let jump = 0; jump < targets.length; jump++)
    change += hazards[jump]! * (values[targets[jump]!]! - from);
  return change;
}

export class TeamChain {
  /** By mode. */
  readonly #parties: Party[][];
  /** By mode: the parties that need the crew, if it cannot serve them all. */
  readonly #queues: Party[][];
  readonly #crewSize: number;
  /** No mode is left at a higher rate than this. */
  readonly quickest: number;
  /** The lowest hazard above 0. */
  readonly slowest: number;
  /** The number of jumps of all modes, which the time of a pass goes with. */
  readonly size: number;

  /** `team` comes from `plantAt`. `credits` are by machine. */
  constructor(team: Plant, space: ModeSpace, credits: Credit[]) {
    const jumps = jumpsOf(team);
    this.#parties = space.all().map((mode) => partiesIn(team, space, jumps, mode, credits));
    this.#crewSize = team.machines[0]!.crew?.size ?? Infinity;
    this.#queues = this.#parties.map((parties) => {
      const queue = parties.filter(({ needsCrew }) => needsCrew);
      return sum(queue.map(({ count }) => count)) > this.#crewSize ? queue : [];
    });
    const leaving = ({ count, options, needsCrew }: Party): number =>
      (needsCrew ? Math.min(count, this.#crewSize) : count) *
      largest(options.map(({ hazards }) => sum(hazards)));
    this.quickest = largest(this.#parties.map((parties) => sum(parties.map(leaving))));
    const hazards = this.#parties
      .flat()
      .flatMap(({ options }) => options.flatMap((option) => option.hazards));
    this.slowest = hazards.reduce(
      (least, hazard) => (hazard > 0 && hazard < least ? hazard : least),
      this.quickest,
    );
    this.size = hazards.length + space.count;
  }

  /**
   * Takes the best policy, given what each output and each mode is worth. Returns the least and the most that a mode
   * then gains per time unit. Whatever the `values`, the best long-run gain lies between the two (Odoni).
   */
  improve(weights: number[], values: Float64Array): [least: number, most: number] {
    let [least, most] = [Infinity, -Infinity];
    this.#parties.forEach((parties, mode) => {
      for (const party of parties) {
        party.worth = -Infinity;
        for (const option of party.options) {
          const worth =
            weights[party.output]! * option.flow +
            changeUnder(option, party.targets, values, values[mode]!);
          if (worth <= party.worth) continue;
          party.worth = worth;
          party.chosen = option;
        }
      }
      let free = this.#crewSize;
      for (const party of this.#queues[mode]!.sort((a, b) => b.worth - a.worth))
        free -= party.active = Math.min(party.count, free);
      let gain = 0;
      for (const { active, worth } of parties) gain += active * worth;
      least = Math.min(least, gain);
      most = Math.max(most, gain);
    });
    return [least, most];
  }

  /** The policy's jumps as plain arrays. Those of a mode run from its entry of `firsts` up to the next. */
  jumps(): { firsts: Int32Array; targets: Int32Array; hazards: Float64Array } {
    const [firsts, targets, hazards]: [number[], number[], number[]] = [[0], [], []];
    for (const parties of this.#parties) {
      for (const party of parties)
        party.chosen.hazards.forEach((hazard, jump) => {
          if (party.active * hazard === 0) return;
          targets.push(party.targets[jump]!);
          hazards.push(party.active * hazard);
        });
      firsts.push(targets.length);
    }
    return {
      firsts: Int32Array.from(firsts),
      targets: Int32Array.from(targets),
      hazards: Float64Array.from(hazards),
    };
  }

  /** The policy's flow to an output in a mode. */
  flowIn(mode: number, output: number): number {
    let flow = 0;
    for (const party of this.#parties[mode]!)
      if (party.output === output) flow += party.active * party.chosen.flow;
    return flow;
  }

  /** Under the policy, the sum over a mode's jumps of their hazard × (the value that they lead to − `from`). */
  changeIn(mode: number, values: Float64Array, from = values[mode]!): number {
    let change = 0;
    for (const { active, chosen, targets } of this.#parties[mode]!)
      change += active * changeUnder(chosen, targets, values, from);
    return change;
  }
}
