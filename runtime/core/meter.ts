// Measures a plant's cost, fill rate and availability since its controller started, over the time that the plant's
// state was known.
import type { Instant } from '../../model/contracts/ports.js';
import { definitionOf, produces, wearLevels } from '../../model/plant/automaton.js';
import type { Command } from '../../model/plant/command.js';
import type { PlantState } from '../../model/plant/modes.js';
import { driftOf, flowsIn, stockCostRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { clamp, sum } from '../../model/support/numbers.js';
import { toMilliseconds } from '../../model/support/time.js';
import type { Decider } from './decider.js';
import { costOfChange } from './event-costs.js';
import { contradicts, type Inputs } from './inputs.js';
import { Plausibility, type Evidence } from './plausibility.js';

/** A level within this many deadbands of 0 is a sensor's noise round an empty stock. */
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

/** Which of the meter's parts of the cost a plant has. */
export function costPartsOf({ machines, stocks }: Plant): Record<keyof Meter['costs'], boolean> {
  return {
    item: machines.some((machine) =>
      [machine, ...(machine.during ?? [])].some(({ itemCost }) => itemCost),
    ),
    start: machines.some(({ startCost }) => startCost),
    lostSale: stocks.some(({ lostSaleCost }) => lostSaleCost !== undefined),
  };
}

export class Meter {
  /** When the plant's state was first known, by the wall clock; null until then. */
  since: number | null = null;
  /** The time measured so far, in the plant's time unit. */
  time = 0;
  demanded = 0;
  /** By machine: for how much of `time` it was open, and for how much of that it was up. */
  readonly openTime: number[];
  readonly upTime: number[];
  /** By stock: the demand that found no stock, where that is lost. It is worked out from the rates, and not counted. */
  readonly lostItems: number[];
  /** Parts of the total cost. */
  readonly costs = { item: 0, start: 0, lostSale: 0 };
  /** By machine: the rate over the last span that was measured; NaN before the first. */
  readonly #rates: number[];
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
    /** The rate that a machine runs at and the command that it gets, as far as they are known. */
    private readonly usage: {
      rateOf: (machine: number) => number | null;
      commandTo: (machine: number) => Command | undefined;
      /** Whether the machine's present or last stop began while it was closed. */
      beganClosed: (machine: number) => boolean;
    },
  ) {
    this.plausibility = plant.machines.map(
      (machine) => new Plausibility(machine, evidence.get(machine.name)),
    );
    this.upTime = plant.machines.map(() => 0);
    this.openTime = plant.machines.map(() => 0);
    this.#rates = plant.machines.map(() => NaN);
    this.lostItems = plant.stocks.map(() => 0);
    this.#unsettled = plant.stocks.map(() => null);
  }

  get totals(): Tally {
    const total = { ...this.#settled };
    for (const tallies of this.#unsettled) if (tallies) add(total, tallies[1]);
    total.cost += sum(Object.values(this.costs));
    total.filled -= sum(this.lostItems);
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
    const { state, present } = decider;
    const { stocks, timeUnit } = present;
    const span =
      (clamp(nowMs - this.#readAtMs, 0, Infinity) * this.speed) / toMilliseconds(1, timeUnit);
    this.#readAtMs = nowMs;
    this.#watchMachines(decider, span);
    if (!state) return;
    this.time += span;
    this.#countWork(decider, span);
    this.#countLostSales(decider, state, span);
    for (let index = 0; index < stocks.length; index++) {
      const demand = span * flowsIn(stocks[index]!, state.regimes[index]!).demand;
      const count = (tally: Tally, level: number): void => {
        tally.cost += span * stockCostRate(stocks[index]!, level);
        if (
          level >= 0 ||
          stocks[index]!.lostSaleCost !== undefined ||
          level >= -NOISE_DEADBANDS * decider.deadband(index)
        )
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
  }

  /** A rate that is neither read back nor sent, as in shadow mode, is taken to be the one that was decided. */
  #countWork({ present, inputs, orders }: Decider, span: number): void {
    for (let index = 0; index < present.machines.length; index++) {
      const { isClosed, itemCost = 0, startCost = 0, minRate = 0 } = present.machines[index]!;
      const isUp = !isClosed && produces(inputs.statuses[index]!);
      const rate = isUp
        ? Math.max(this.usage.rateOf(index) ?? orders[index]?.command.rate ?? 0, 0)
        : 0;
      // A read-back of a machine at rest need not be exactly 0.
      if (this.#rates[index]! <= minRate / 2 && rate > minRate / 2) this.costs.start += startCost;
      this.#rates[index] = rate;
      this.costs.item += itemCost * rate * span;
      if (!isClosed) this.openTime[index]! += span;
      if (isUp) this.upTime[index]! += span;
    }
  }

  #countLostSales(decider: Decider, { levels, regimes }: PlantState, span: number): void {
    const { present } = decider;
    for (let index = 0; index < levels.length; index++) {
      const stock = present.stocks[index]!;
      if (
        stock.lostSaleCost === undefined ||
        levels[index]! > NOISE_DEADBANDS * decider.deadband(index)
      )
        continue;
      const { demand } = flowsIn(stock, regimes[index]!);
      const lost = span * clamp(-driftOf(present, index, regimes, this.#rates), 0, demand);
      this.lostItems[index]! += lost;
      this.costs.lostSale += lost * stock.lostSaleCost;
    }
  }

  /** Feeds the plausibility charts, which need a machine's own state and wear but no stock levels. */
  #watchMachines({ inputs, present }: Decider, span: number): void {
    const { statuses, wear, failures, isConnected, moment } = inputs;
    const { rateOf, commandTo, beganClosed } = this.usage;
    for (let index = 0; isConnected && moment !== null && index < statuses.length; index++) {
      const [machine, status, level] = [
        present.machines[index]!,
        statuses[index] ?? null,
        wear[index] ?? null,
      ];
      if (status === null || level === null || machine.isClosed) continue;
      if (beganClosed(index) && !produces(status)) continue;
      const [command, failure] = [commandTo(index), failures[index]];
      this.plausibility[index]!.pass(
        span,
        status,
        Math.min(level, wearLevels(machine)),
        rateOf(index),
        command?.repair ?? null,
        {
          present: machine,
          failure: failure && !failure.isInferred ? failure.kind : null,
          mayWait: machine.crew !== undefined && !command?.serve?.includes(machine.name),
        },
      );
    }
  }

  /** Brings the totals up to date, before the decider takes the `next` inputs. */
  pass(decider: Decider, next: Inputs, now: Instant): void {
    if (decider.state) this.since ??= Math.round(now.wallMs - (now.monotonicMs - this.#readAtMs));
    this.catchUp(decider, now.monotonicMs);
    this.#unsettled.forEach((tallies, stock) => {
      const spike = decider.inputs.spikes[stock] ?? null;
      if (!tallies || spike === next.spikes[stock]) return;
      add(this.#settled, tallies[contradicts(next.levels[stock]!, spike) ? 0 : 1]);
      this.#unsettled[stock] = null;
    });
    const { machines } = decider.present;
    for (let index = 0; index < machines.length; index++) {
      const [before, after] = [decider.inputs.statuses[index], next.statuses[index]];
      if (!before || !after || before === after) continue;
      // A machine that is switched off after hours, and on again, has had no failure and no repair.
      const isBreakdown = [before, after].some((status) => definitionOf(status).isBreakdown);
      if (isBreakdown && [before, after].some(produces) && this.usage.beganClosed(index)) continue;
      const failure = definitionOf(before).isBreakdown ? decider.inputs.failures[index]?.kind : 0;
      if (
        decider.inputs.isConnected &&
        decider.inputs.wear[index] !== null &&
        !machines[index]!.isClosed
      )
        this.plausibility[index]!.change(before, after);
      this.#settled.cost += costOfChange(
        machines[index]!,
        { status: before, failure },
        after,
        decider.orders[index]?.command,
      );
    }
  }
}
