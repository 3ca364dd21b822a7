// What all runs of a simulated plant share.
import {
  endOf,
  MACHINE_STATUSES,
  rankOf,
  situationNumber,
  situationsOf,
  type MachineEvent,
  type Situation,
} from '../../model/plant/automaton.js';
import { failureKindsOf, failureLawOf, failureNamesOf } from '../../model/plant/failures.js';
import { jumpsOf, type Jump } from '../../model/plant/jumps.js';
import { ceilingOf, floorOf } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { periodsOf, plantAt } from '../../model/plant/week.js';
import { costPartsOf } from './cost-meter.js';
import { EXPONENTIAL, lifeLawOf, repairLawOf, type Law } from './durations.js';
import { keyOf } from './random.js';
import type { Realism } from './realism.js';

/** A source of durations. Each has a random stream of its own, so that the n-th repair is as long under every policy. */
export interface Source {
  /** Its place among the plant's sources. */
  number: number;
  /** Names the stream. Changing a key changes every seeded result. */
  key: number;
  law: Law;
}

export class PlantModel {
  readonly jumps: Jump[];
  readonly floors: number[];
  readonly ceilings: number[];
  /** Whether any stock can run empty or full. */
  readonly hasLimits: boolean;
  /** Whether items, starts or lost sales are counted. */
  readonly hasRunningCosts: boolean;
  /** Whether the plant file gives some repairs a spread. */
  readonly hasLongRepairs: boolean;
  /** The times of the week at which the plant or its policy changes, ascending from 0, and the plant from each on. */
  readonly slots: number[];
  readonly plantsBySlot: Plant[];
  /**
   * By machine: whether its lives are kept through its other stops. An only life that is exponential need not be, as
   * what is left of it is as good as a new draw.
   */
  readonly keepsLives: boolean[];
  /** By jump, and for the end of a machine's state by `situationNumber`. */
  readonly #sources: Source[][];
  #sourceCount = 0;

  constructor(
    readonly plant: Plant,
    readonly realism: Realism = {},
    policySlots: number[] = [],
  ) {
    this.jumps = jumpsOf(plant);
    this.floors = plant.stocks.map(floorOf);
    this.ceilings = plant.stocks.map(ceilingOf);
    this.hasLimits = [...this.floors, ...this.ceilings].some(Number.isFinite);
    this.hasRunningCosts = costPartsOf(plant).some((part) =>
      ['items', 'starts', 'lost_sales'].includes(part),
    );
    this.hasLongRepairs = plant.machines.some((machine) =>
      failureKindsOf(machine).some((failure) => failureLawOf(machine, failure).repairSpread),
    );
    this.slots = [...new Set([...periodsOf(plant).map(({ from }) => from), ...policySlots])].sort(
      (a, b) => a - b,
    );
    this.plantsBySlot = this.slots.map((time) => plantAt(plant, { time }));
    this.keepsLives = plant.machines.map(
      ({ moreFailures, lifeSpread }) => (moreFailures ?? lifeSpread) !== undefined,
    );
    this.#sources = this.jumps.map((jump) => this.#sourcesOf(jump));
  }

  /** Where a jump's next duration comes from. For the end of a machine's state, that depends on its situation. */
  sourceOf(jump: number, machines: Situation[]): Source {
    return this.#sources[jump]![jump < machines.length ? situationNumber(machines[jump]!) : 0]!;
  }

  #source(key: number, law = EXPONENTIAL): Source {
    return { number: this.#sourceCount++, key, law };
  }

  #sourcesOf({ kind, index, interruption }: Jump): Source[] {
    if (kind === 'regime') return [this.#source(keyOf(`regime ${this.plant.stocks[index]!.name}`))];
    const machine = this.plant.machines[index]!;
    if (!interruption) return this.#endsOf(machine);
    const { event, failure } = interruption;
    if (!failure) return [this.#source(keyOf(`${event} ${machine.name}`))];
    return [
      this.#source(
        keyOf(`${event} ${machine.name} ${failureNamesOf(machine)[failure]}`),
        lifeLawOf(failureLawOf(machine, failure), this.realism, false),
      ),
    ];
  }

  #endsOf(machine: Machine): Source[] {
    const { realism } = this;
    const hasTrueAge = realism.lifetimes === 'weibull' && machine.wear !== null;
    const laws: Partial<Record<MachineEvent, Law>> = {
      failure: lifeLawOf(machine, realism, hasTrueAge),
      repaired: repairLawOf(machine, realism),
    };
    const key = keyOf(`status ${machine.name}`);
    const sources = MACHINE_STATUSES.map((status, rank) =>
      this.#source(key + rank, laws[endOf({ status }).event]),
    );
    for (const situation of situationsOf(machine)) {
      const { status, failure } = situation;
      sources[situationNumber(situation)] = failure
        ? this.#source(
            keyOf(`repaired ${machine.name} ${failureNamesOf(machine)[failure]}`),
            repairLawOf(failureLawOf(machine, failure), realism),
          )
        : sources[rankOf(status)]!;
    }
    return sources;
  }
}
