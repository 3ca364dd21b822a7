// How the stocks move in one mode under its table, and how soon the mode changes.
import { withinCrews } from '../../../plant/crews.js';
import { jumpRate, type Jump } from '../../../plant/jumps.js';
import type { Mode } from '../../../plant/modes.js';
import { ceilingOf, driftOf, floorOf } from '../../../plant/physics.js';
import type { Plant } from '../../../plant/plant.js';
import { plantAt } from '../../../plant/week.js';
import { clamp } from '../../../support/numbers.js';
import { choiceAhead, levelAhead, type Heading } from '../ahead.js';
import type { Policy, Table } from '../policy.js';
import { choiceOn, type Line, type Regions } from '../regions.js';

/** The drifts under one of a table's actions, or under several that take turns along a border. */
interface Blend extends Heading {
  shares: { action: number; share: number }[];
}

/** A straight piece of the stocks' path. */
export interface Stride extends Heading {
  /** The levels at which the stride ends, whichever is reached first. */
  first: number;
  second: number;
  /** By jump. */
  hazards: number[];
  /** A machine with a start cost that starts or stops here, so that another mode's table applies at once. */
  switched: number | undefined;
}

/** The second stock moves in strides of a share of its level, plus a share of its highest landmark. */
const STRIDE_SHARE = 0.15;
const LEAST_STRIDE = 0.08;

/** The blend of two that keeps one stock still. */
function stilled(one: Blend, other: Blend, axis: keyof Heading): Blend {
  const own = other[axis] / (other[axis] - one[axis]);
  const part = ({ shares }: Blend, weight: number): Blend['shares'] =>
    shares.map(({ action, share }) => ({ action, share: share * weight }));
  return {
    along: axis === 'along' ? 0 : own * one.along + (1 - own) * other.along,
    across: axis === 'across' ? 0 : own * one.across + (1 - own) * other.across,
    shares: [...part(one, own), ...part(other, 1 - own)],
  };
}

function lineAt({ across, lines }: Regions, second: number): Line {
  return lines[choiceOn(across, second)]!;
}

export class ModeFlow {
  readonly #plant: Plant;
  /** By action: a machine with a start cost that it starts or stops. */
  readonly #switches: (number | undefined)[];
  /** By action. */
  readonly #blends: Blend[];
  /** By axis. */
  readonly #limits: [floor: number, ceiling: number][];
  readonly #choosers: { machine: number; regions: Regions }[];
  /** A cache by action and upkeep. */
  readonly #hazards = new Map<string | number, number[]>();

  constructor(
    private readonly policy: Policy,
    readonly mode: Mode,
    private readonly table: Table,
    private readonly jumps: Jump[],
  ) {
    const { axes } = policy;
    const plant = (this.#plant = plantAt(policy.plant, mode));
    this.#switches = table.actions.map(({ rates }) =>
      [...rates.keys()].find(
        (machine) =>
          plant.machines[machine]!.startCost &&
          rates[machine]! > 0 !== (mode.machines[machine]!.isRunning ?? false),
      ),
    );
    this.#blends = table.actions.map(({ rates }, action) => {
      const [along, across = 0] = axes.map(({ stock }) =>
        driftOf(plant, stock, mode.regimes, rates),
      );
      return { along: along!, across, shares: [{ action, share: 1 }] };
    });
    this.#limits = axes.map(({ stock }) => [
      floorOf(plant.stocks[stock]!),
      ceilingOf(plant.stocks[stock]!),
    ]);
    this.#choosers = table.upkeep.flatMap((regions, machine) =>
      regions ? { machine, regions } : [],
    );
  }

  /** The first stock's thresholds are met exactly. The second stock is held a stride short of a border that turns it back. */
  strideFrom(first: number, second: number): Stride {
    let blend = this.#blendAlong(first, second);
    let secondEnd = second;
    if (blend.across !== 0) {
      const length =
        STRIDE_SHARE * Math.abs(second) + LEAST_STRIDE * this.policy.axes[1]!.landmarks.at(-1)!;
      const ahead = second + Math.sign(blend.across) * length;
      secondEnd = clamp(ahead, ...this.#limits[1]!);
      const beyond = secondEnd === ahead ? this.#blendAlong(first, ahead) : blend;
      if (beyond.across * blend.across <= 0 && this.#switchedBy(beyond) === undefined)
        blend = stilled(blend, beyond, 'across');
    }
    const { along, across } = blend;
    const nearer = along >= 0 ? Math.min : Math.max;
    let firstEnd = levelAhead(lineAt(this.table.rates, second), first, along);
    const upkeep = this.#choosers.map(({ regions }) => {
      const line = lineAt(regions, second);
      firstEnd = nearer(firstEnd, levelAhead(line, first, along));
      return choiceAhead(line, first, along);
    });
    firstEnd = clamp(firstEnd, ...this.#limits[0]!);
    return {
      along: firstEnd === first ? 0 : along,
      across: secondEnd === second ? 0 : across,
      first: firstEnd,
      second: secondEnd,
      hazards: this.#hazardsUnder(blend, upkeep),
      switched: this.#switchedBy(blend),
    };
  }

  #switchedBy({ shares }: Blend): number | undefined {
    for (const { action } of shares)
      if (this.#switches[action] !== undefined) return this.#switches[action];
    return undefined;
  }

  #blendAlong(first: number, second: number): Blend {
    const line = lineAt(this.table.rates, second);
    const here = this.#blends[choiceOn(line, first)]!;
    if (here.along === 0) return here;
    const ahead = this.#blends[choiceAhead(line, first, here.along)]!;
    return ahead.along * here.along > 0 ? ahead : stilled(here, ahead, 'along');
  }

  #hazardsUnder({ shares }: Blend, upkeep: number[]): number[] {
    if (shares.length === 1) return this.#hazardsOf(shares[0]!.action, upkeep);
    const mean = this.jumps.map(() => 0);
    for (const { action, share } of shares)
      this.#hazardsOf(action, upkeep).forEach((hazard, jump) => (mean[jump]! += share * hazard));
    return mean;
  }

  #hazardsOf(action: number, upkeep: number[]): number[] {
    const key = upkeep.length === 0 ? action : `${action} ${upkeep.join()}`;
    let hazards = this.#hazards.get(key);
    if (hazards) return hazards;
    const plant = this.#plant;
    const byMachine = plant.machines.map(() => 0);
    this.#choosers.forEach(({ machine }, index) => (byMachine[machine] = upkeep[index]!));
    const served = withinCrews(plant, this.mode, byMachine);
    hazards = this.jumps.map((jump) =>
      jumpRate(plant, this.mode, jump, this.table.actions[action]!, served),
    );
    this.#hazards.set(key, hazards);
    return hazards;
  }
}
