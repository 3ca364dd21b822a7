// A policy's tables as motions, worked out once for all its runs, and only for the modes that they reach.
import { jumpRate, jumpsOf, type Jump } from '../model/jumps.js';
import { ModeSpace, type Mode } from '../model/modes.js';
import { driftOf } from '../model/physics.js';
import type { Action, Policy, Table } from '../model/policy.js';
import type { Regions } from '../model/regions.js';
import type { Pace } from './sliding.js';

export class ModePlay {
  readonly rates: Regions;
  /** By choice. */
  readonly paces: Pace[];
  /** For each machine that has a choice of upkeep. */
  readonly upkeep: { machine: number; regions: Regions }[];
  readonly #jumps: Jump[];
  readonly #anyAction: Action;
  readonly #otherRates = new Map<number, number[]>();

  constructor(
    private readonly policy: Policy,
    private readonly mode: Mode,
    table: Table,
  ) {
    const { plant, axes } = policy;
    const none = plant.machines.map(() => 0);
    this.#jumps = jumpsOf(plant);
    this.#anyAction = table.actions[0]!;
    this.rates = table.rates;
    this.paces = table.actions.map((action) => {
      const [along = 0, across = 0] = axes.map(({ stock }) =>
        driftOf(plant, stock, mode.regimes, action.rates),
      );
      const failureRates = mode.machines.map(({ status }, machine) =>
        status === 'up' ? jumpRate(plant, mode, this.#jumps[machine]!, action, none) : 0,
      );
      return { along, across, failureRates };
    });
    this.upkeep = table.upkeep.flatMap((regions, machine) =>
      regions ? [{ machine, regions }] : [],
    );
  }

  /** By jump: the rates of all but failures, for which they are 0. */
  otherRates(upkeep: number[]): number[] {
    const { plant } = this.policy;
    let key = 0;
    for (const { machine } of this.upkeep) {
      key = key * (plant.machines[machine]!.repairs.length + 2) + upkeep[machine]!;
    }
    let rates = this.#otherRates.get(key);
    if (rates) return rates;
    rates = this.#jumps.map((jump) =>
      jump.kind === 'status' && this.mode.machines[jump.index]!.status === 'up'
        ? 0
        : jumpRate(plant, this.mode, jump, this.#anyAction, upkeep),
    );
    this.#otherRates.set(key, rates);
    return rates;
  }
}

export class Playbook {
  readonly #space: ModeSpace;
  readonly #plays: (ModePlay | undefined)[];

  constructor(readonly policy: Policy) {
    this.#space = new ModeSpace(policy.plant);
    this.#plays = Array.from(policy.tables, () => undefined);
  }

  playIn(mode: Mode): ModePlay {
    const index = this.#space.indexOf(mode);
    return (this.#plays[index] ??= new ModePlay(
      this.policy,
      this.#space.modeAt(index),
      this.policy.tables[index]!,
    ));
  }
}
