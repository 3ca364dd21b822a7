// A plant's modes, each split into states by what no policy sees: the phase of every life and repair under way.
import { endOf, produces, situationAfter } from '../../model/plant/automaton.js';
import { failureKindsOf, failureLawOf } from '../../model/plant/failures.js';
import { applyJump, canHappen, jumpsOf, transitionOf, type Jump } from '../../model/plant/jumps.js';
import { ModeSpace } from '../../model/plant/mode-space.js';
import { copyOfMode, type Mode } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { withRunning } from '../../model/plant/starts.js';
import { EXPONENTIAL, phasesOf, type Fineness, type Phase } from './phases.js';

/** The phases of a machine's lives and repairs, each by kind of failure. */
export interface Laws {
  lives: Phase[][];
  repairs: Phase[][];
}

export function lawsOf(machine: Machine, fineness: Fineness): Laws {
  const kinds = failureKindsOf(machine).map((failure) => failureLawOf(machine, failure));
  return {
    lives: kinds.map(({ lifeSpread }) => phasesOf('weibull', lifeSpread, fineness)),
    repairs: kinds.map(({ repairSpread }) => phasesOf('lognormal', repairSpread, fineness)),
  };
}

/** A step to another state. Its rate is `pace` times the hazard of a jump in the plant's mode. */
export interface Move {
  jump: number;
  pace: number;
  target: number;
  /** Whether the jump happens; otherwise it only comes one phase nearer. */
  isJump: boolean;
}

export interface HiddenState {
  /** The number of its mode, with no machines lumped. */
  mode: number;
  /** Its phases as one number, which is 0 if every life and repair has just begun. */
  ages: number;
  moves: Move[];
}

/** One digit of a state's `ages`. */
interface Clock {
  stride: number;
  radix: number;
}

const readingOf = ({ stride, radix }: Clock, ages: number): number =>
  Math.floor(ages / stride) % radix;
const reset = (ages: number, clock: Clock): number => ages - readingOf(clock, ages) * clock.stride;

export class HiddenChain {
  readonly modes: Mode[];
  readonly space: ModeSpace;
  readonly jumps: Jump[];
  /** The oldest come first, so that a state leads mostly to earlier ones, and elimination adds few entries. */
  readonly states: HiddenState[];
  readonly laws: Laws[];
  /** By machine: a clock for its life of each kind, and one for its repair. */
  readonly #clocks: { lives: Clock[]; repair: Clock }[];
  readonly #numbers: Map<number, number>;

  constructor(
    readonly plant: Plant,
    fineness: Fineness,
  ) {
    this.space = new ModeSpace(plant);
    this.modes = this.space.all();
    this.jumps = jumpsOf(plant);
    this.laws = plant.machines.map((machine) => lawsOf(machine, fineness));
    let stride = 1;
    const clockFor = (...laws: Phase[][]): Clock => {
      const clock = { stride, radix: Math.max(1, ...laws.map(({ length }) => length)) };
      stride *= clock.radix;
      return clock;
    };
    this.#clocks = this.laws.map(({ lives, repairs }) => ({
      repair: clockFor(...repairs),
      lives: lives.map((life) => clockFor(life)),
    }));

    // Until the states are numbered, a move's target is a key.
    const found = new Map<number, HiddenState>();
    const keys = new Set(this.modes.keys());
    for (const key of keys) {
      const [mode, ages] = [key % this.space.count, Math.floor(key / this.space.count)];
      const moves = this.#movesFrom(mode, ages);
      found.set(key, { mode, ages, moves });
      for (const { target } of moves) keys.add(target);
      for (const switched of this.#switchedModes(mode)) keys.add(this.#keyOf(switched, ages));
    }
    const order = [...keys].sort((a, b) => b - a);
    this.#numbers = new Map(order.map((key, number) => [key, number]));
    this.states = order.map((key) => found.get(key)!);
    for (const { moves } of this.states)
      for (const move of moves) move.target = this.#numbers.get(move.target)!;
  }

  numberOf(mode: number, ages: number): number {
    return this.#numbers.get(this.#keyOf(mode, ages))!;
  }

  #keyOf(mode: number, ages: number): number {
    return mode + this.space.count * ages;
  }

  /** The modes that the start or the stop of one machine leads to. */
  #switchedModes(number: number): number[] {
    const mode = this.modes[number]!;
    return mode.machines.flatMap((condition, machine) => {
      if (!this.plant.machines[machine]!.startCost || !produces(condition.status)) return [];
      return this.space.indexOf(withRunning(mode, machine, !condition.isRunning));
    });
  }

  #movesFrom(number: number, ages: number): Move[] {
    const mode = this.modes[number]!;
    return this.jumps.flatMap((own, jump) => {
      if (!canHappen(this.plant, mode, own)) return [];
      const next = copyOfMode(mode);
      applyJump(this.plant, next, own);
      const { law, clock, renewed } = this.#timingOf(mode, own);
      const { rate, exit } = law[clock ? readingOf(clock, ages) : 0]!;
      const target = this.#keyOf(this.space.indexOf(next), renewed.reduce(reset, ages));
      const later = this.#keyOf(number, ages + (clock?.stride ?? 0));
      return [
        { jump, pace: rate * exit, target, isJump: true },
        { jump, pace: rate * (1 - exit), target: later, isJump: false },
      ].filter(({ pace }) => pace > 0);
    });
  }

  /** The law and the clock that time a jump, and the clocks that it sets back. */
  #timingOf(mode: Mode, jump: Jump): { law: Phase[]; clock?: Clock; renewed: Clock[] } {
    const transition = transitionOf(mode, jump);
    if (!transition) return { law: EXPONENTIAL, renewed: [] };
    const [laws, { lives, repair }] = [this.laws[jump.index]!, this.#clocks[jump.index]!];
    if (transition.event === 'failure') {
      const kind = transition.failure ?? 0;
      return { law: laws.lives[kind]!, clock: lives[kind]!, renewed: [lives[kind]!] };
    }
    if (transition.event === 'repaired') {
      const kind = mode.machines[jump.index]!.failure ?? 0;
      return { law: laws.repairs[kind]!, clock: repair, renewed: [repair] };
    }
    // Nothing ages during a stop, so one that ends as new may renew the lives as it starts. That saves states.
    const renews = endOf(situationAfter(transition)).wear === 'new';
    return { law: EXPONENTIAL, renewed: renews ? lives : [] };
  }
}
