// Measures a plant's cost, fill rate and availability since its controller started, over the time that the plant's
// state was known.
import type { Instant } from '../../model/contracts/ports.js';
import {
  definitionOf,
  INITIAL_STATUS,
  produces,
  transitionBetween,
  upkeepIn,
  wearLevels,
  type MachineStatus,
} from '../../model/plant/automaton.js';
import type { Command } from '../../model/plant/command.js';
import { flowsIn, stockCostRate } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { clamp } from '../../model/support/numbers.js';
import { toMilliseconds } from '../../model/support/time.js';
import type { Decider } from './decider.js';
import { contradicts, type Inputs } from './inputs.js';
import { Plausibility, type Evidence } from './plausibility.js';

/** A backlog within this many deadbands is a sensor's noise round an empty stock. */
const NOISE_DEADBANDS = 0.1;

interface Tally {
  cost: number;
  filled: number;
}

const newTally = (): Tally => ({ cost: 0, filled: 0 });

function add(total: Tally, { cost, filled }: Tally): void {
  total.cost += cost;
  total.filled += filled;
}

/** A machine that goes from one stop straight into another is charged for the start of the second. */
function costOfChange(
  machine: Machine,
  before: MachineStatus,
  after: MachineStatus,
  command: Command | undefined,
): number {
  const transition = transitionBetween(before, after) ?? transitionBetween(INITIAL_STATUS, after);
  if (!transition || ![before, after].every((status) => definitionOf(status).appliesTo(machine)))
    return 0;
  const repair = machine.repairs.findIndex(({ name }) => name === command?.repair);
  const choices = {
    request: Number(command?.maintenance ?? false),
    repair: Math.max(repair, 0),
    service: 0,
  };
  return transition.cost(machine, upkeepIn(before, choices));
}

export class Meter {
  /** When the plant's state was first known, by the wall clock; null until then. */
  since: number | null = null;
  /** The time measured so far, in the plant's time unit. */
  time = 0;
  demanded = 0;
  readonly upTime: number[];
  /** By machine: the check of its failures and repairs against the plant file. */
  plausibility: Plausibility[];
  #readAtMs = 0;
  readonly #settled = newTally();
  /**
   * By stock: two tallies of the time since an unconfirmed spike, at the level before the spike and at the level
   * read. The next reading decides which tally counts.
   */
  readonly #unsettled: ([Tally, Tally] | null)[];

  constructor(
    plant: Plant,
    public speed: number,
    evidence: ReadonlyMap<string, Evidence>,
    /** The rate that a machine runs at and the repair that it gets, as far as they are known. */
    private readonly usage: {
      rateOf: (machine: number) => number | null;
      repairOf: (machine: number) => string | null;
    },
  ) {
    this.plausibility = plant.machines.map(
      (machine) => new Plausibility(machine, evidence.get(machine.name)),
    );
    this.upTime = plant.machines.map(() => 0);
    this.#unsettled = plant.stocks.map(() => null);
  }

  get totals(): Tally {
    const total = { ...this.#settled };
    for (const tallies of this.#unsettled) if (tallies) add(total, tallies[1]);
    return total;
  }

  /** Checks failures and repairs against the plant of a new policy from now on. */
  judgeBy({ machines }: Plant): void {
    this.plausibility = this.plausibility.map(
      ({ evidence }, index) => new Plausibility(machines[index]!, evidence),
    );
  }

  setSpeed(speed: number, decider: Decider, nowMs: number): void {
    this.catchUp(decider, nowMs);
    this.speed = speed;
  }

  /** Adds the time since the last call to the totals. Each reading is taken to hold until the next. */
  catchUp(decider: Decider, nowMs: number): void {
    const { state, strategy } = decider;
    const { stocks, timeUnit } = strategy.plant;
    const span =
      (clamp(nowMs - this.#readAtMs, 0, Infinity) * this.speed) / toMilliseconds(1, timeUnit);
    this.#readAtMs = nowMs;
    this.#watchMachines(decider.inputs, span);
    if (!state) return;
    this.time += span;
    for (let index = 0; index < stocks.length; index++) {
      const demand = span * flowsIn(stocks[index]!, state.regimes[index]!).demand;
      const count = (tally: Tally, level: number): void => {
        tally.cost += span * stockCostRate(stocks[index]!, level);
        if (level >= 0 || level >= -NOISE_DEADBANDS * decider.deadband(index))
          tally.filled += demand;
      };
      this.demanded += demand;
      const spike = decider.inputs.spikes[index];
      if (!spike) count(this.#settled, state.levels[index]!);
      else
        (this.#unsettled[index] ??= [newTally(), newTally()]).forEach((tally, side) =>
          count(tally, spike[side]!),
        );
    }
    for (let index = 0; index < this.upTime.length; index++)
      if (produces(decider.inputs.statuses[index]!)) this.upTime[index]! += span;
  }

  /** Feeds the plausibility charts, which need a machine's own state and wear but no stock levels. */
  #watchMachines({ statuses, wear, isConnected }: Inputs, span: number): void {
    const { rateOf, repairOf } = this.usage;
    for (let index = 0; isConnected && index < statuses.length; index++) {
      const [status, level] = [statuses[index] ?? null, wear[index] ?? null];
      if (status !== null && level !== null)
        this.plausibility[index]!.pass(
          span,
          status,
          Math.min(level, wearLevels(this.plausibility[index]!.machine)),
          rateOf(index),
          repairOf(index),
        );
    }
  }

  /**
   * Brings the totals up to date, before the decider takes the `next` inputs. A repair is charged when it ends, and
   * maintenance when it starts.
   */
  pass(decider: Decider, next: Inputs, now: Instant): void {
    if (decider.state) this.since ??= Math.round(now.wallMs - (now.monotonicMs - this.#readAtMs));
    this.catchUp(decider, now.monotonicMs);
    this.#unsettled.forEach((tallies, stock) => {
      const spike = decider.inputs.spikes[stock] ?? null;
      if (!tallies || spike === next.spikes[stock]) return;
      add(this.#settled, tallies[contradicts(next.levels[stock]!, spike) ? 0 : 1]);
      this.#unsettled[stock] = null;
    });
    const { machines } = decider.strategy.plant;
    for (let index = 0; index < machines.length; index++) {
      const [before, after] = [decider.inputs.statuses[index], next.statuses[index]];
      if (!before || !after || before === after) continue;
      if (decider.inputs.isConnected && decider.inputs.wear[index] !== null)
        this.plausibility[index]!.change(before, after);
      this.#settled.cost += costOfChange(
        machines[index]!,
        before,
        after,
        decider.orders[index]?.command,
      );
    }
  }
}
