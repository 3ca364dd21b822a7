// Turns inputs into an order for each machine. The live controller and `replay` both decide with this class.
import { z } from 'zod';
import { ControlLaw, controlLawMemorySchema } from '../../model/control/control-law.js';
import type { OrderReason } from '../../model/control/order-reason.js';
import { produces } from '../../model/plant/automaton.js';

import { flowLimitOn, type FlowLimit } from '../../model/plant/flow-limits.js';
import type { PlantState } from '../../model/plant/modes.js';
import { allowedRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { nextStartAfter, stretchAt } from '../../model/plant/week.js';
import type { FeedbackPolicy } from '../../model/policy/feedback.js';
import { deadbandOf } from '../../model/policy/levels.js';
import { feedbackOf, type Strategy } from '../../model/policy/strategy.js';
import { toMilliseconds } from '../../model/support/time.js';
import {
  contradicts,
  forcingsOf,
  isSameInputs,
  noInputs,
  plantStateOf,
  presentPlant,
  presumedFlowState,
  presumedStatus,
  type Inputs,
  type Spike,
} from './inputs.js';
import { mark } from './marks.js';
import { closureOf, commandIn, commandsOf, type Order } from './orders.js';

export const deciderMemorySchema = z.object({
  hasKnownState: z.boolean(),
  /** The machines whose state has never been known, though the plant's has. Left out if there is none. */
  unseen: z.array(z.int()).optional(),
  /** By stock: how many of its latest level changes in a row were to whole numbers. */
  wholeReadings: z.array(z.number()),
  /** The control law's memory. Journals store it under the name `pilot`. */
  pilot: controlLawMemorySchema,
  /** The memory of the control law that ignores unconfirmed spikes. Journals store it under the name `withoutJumps`. */
  withoutJumps: controlLawMemorySchema.optional(),
});

export type DeciderMemory = z.infer<typeof deciderMemorySchema>;

/** After this many changes in a row to whole numbers, a level is taken to be a count of parts. */
const WHOLE_READINGS_OF_A_COUNT = 3;

function isSameSpike(a: Spike | null, b: Spike | null): boolean {
  return a !== null && b !== null && a[0] === b[0] && a[1] === b[1];
}

/** Why a machine gets a `rate` that is less than is `wanted`. */
function restraintsOn(
  present: Plant,
  levels: number[],
  machine: number,
  wanted: number,
  rate: number,
): { limit: FlowLimit | null; allowed?: number } {
  const allowed = allowedRate(present.machines[machine]!, wanted);
  if (rate < allowed) return { limit: flowLimitOn(present, levels, machine) };
  return allowed < wanted ? { limit: null, allowed } : { limit: null };
}

export class Decider {
  readonly policy: FeedbackPolicy;
  inputs: Inputs;
  /** The plant as it is at present: see `presentPlant`. */
  present: Plant;
  /** The plant's state; null while any part of it is unknown. */
  state: PlantState | null = null;
  /** Each machine's order; null where nothing is commanded. */
  orders: (Order | null)[];
  /** When to decide again though no input has changed. */
  dueAtMs = Infinity;
  /** Whether the plant's state has ever been known. Until it has, no fallback rate is commanded. */
  hasKnownState = false;
  /** The machines that have been closed and silent whenever the plant's state was known. They get no fallback. */
  #unseen: number[] = [];
  readonly #law: ControlLaw;
  /** A second control law, fed the levels from before any unconfirmed spike, so that a false spike can be undone. */
  readonly #withoutSpikes: ControlLaw;
  /** By stock: how many of its latest changes in a row were to whole numbers, up to WHOLE_READINGS_OF_A_COUNT. */
  #wholeReadings: number[];

  /** `plantSpeed` is how many times faster than real time the plant runs. */
  constructor(
    readonly strategy: Strategy,
    readonly plantSpeed: number,
  ) {
    const { plant } = strategy;
    this.policy = feedbackOf(strategy);
    this.#law = new ControlLaw(this.policy, toMilliseconds(1, plant.timeUnit) / plantSpeed);
    this.#withoutSpikes = new ControlLaw(this.policy);
    this.#wholeReadings = plant.stocks.map(() => WHOLE_READINGS_OF_A_COUNT);
    this.inputs = noInputs(plant);
    this.present = plant;
    this.orders = plant.machines.map(() => null);
  }

  /** Whether a step with these inputs could decide anything new. */
  isOutdatedBy(inputs: Inputs, nowMs: number): boolean {
    if (nowMs >= this.dueAtMs || !isSameInputs(inputs, this.inputs)) return true;
    const { plant, slots } = this.policy;
    const [before, after] = [this.inputs.moment?.time, inputs.moment?.time];
    return before !== after && stretchAt(plant, slots, before!) !== stretchAt(plant, slots, after!);
  }

  /** How long the week's slot lasts beyond the last step, in real milliseconds. */
  get slotLeftMs(): number {
    const { plant, slots } = this.policy;
    const time = this.inputs.moment?.time;
    if (time === undefined) return Infinity;
    return (
      toMilliseconds(nextStartAfter(plant, slots, time) - time, plant.timeUnit) / this.plantSpeed
    );
  }

  memory(): DeciderMemory {
    return {
      hasKnownState: this.hasKnownState,
      ...(this.#unseen.length > 0 && { unseen: this.#unseen }),
      wholeReadings: [...this.#wholeReadings],
      pilot: this.#law.memory(),
      withoutJumps: this.inputs.spikes.some(Boolean) ? this.#withoutSpikes.memory() : undefined,
    };
  }

  /**
   * Carries on from another decider's memory. The policy tracker's part of it (stored as `follower`) describes one
   * policy, and is dropped if the strategy has changed.
   */
  resume(memory: DeciderMemory, inputs: Inputs, isSameStrategy: boolean): void {
    this.inputs = inputs;
    this.present = presentPlant(this.strategy.plant, inputs);
    this.hasKnownState = memory.hasKnownState;
    this.#unseen = memory.unseen ?? [];
    this.#wholeReadings = [...memory.wholeReadings];
    const tables = isSameStrategy ? {} : { follower: null };
    this.#law.recall({ ...memory.pilot, ...tables });
    this.#withoutSpikes.recall({ ...(memory.withoutJumps ?? memory.pilot), ...tables });
  }

  step(inputs: Inputs, nowMs: number): void {
    this.#countWholeReadings(inputs);
    this.#settleSpikes(inputs);
    this.inputs = inputs;
    this.dueAtMs = Infinity;
    this.present = presentPlant(this.strategy.plant, inputs);
    this.state = plantStateOf(this.strategy.plant, inputs);
    inputs.engagements.forEach((engagement, machine) => {
      if (engagement) this.#law.presume(machine, engagement, nowMs);
    });
    if (this.state) this.#noteKnown(inputs);
    else for (const law of [this.#law, this.#withoutSpikes]) law.forget();
    this.orders = this.state ? this.#steer(this.state, nowMs) : this.#fallbackOrders(nowMs);
  }

  deadband(stock: number): number {
    return deadbandOf(this.policy, stock, this.#wholeReadings[stock] === WHOLE_READINGS_OF_A_COUNT);
  }

  #noteKnown({ statuses }: Inputs): void {
    if (!this.hasKnownState) [this.hasKnownState, this.#unseen] = [true, [...statuses.keys()]];
    if (this.#unseen.length > 0)
      this.#unseen = this.#unseen.filter((machine) => statuses[machine] === null);
  }

  /** A spike is acted on at once. If the next reading contradicts it, the control law forgets that it happened. */
  #settleSpikes({ levels, spikes }: Inputs): void {
    const before = this.inputs.spikes;
    if (before.some((spike, stock) => contradicts(levels[stock]!, spike))) {
      mark('spike retracted');
      this.#law.recallLevels(this.#withoutSpikes.memory());
    } else if (
      spikes.some(Boolean) &&
      !spikes.some((spike, stock) => isSameSpike(spike, before[stock]!))
    ) {
      this.#withoutSpikes.recallLevels(this.#law.memory());
    }
  }

  #countWholeReadings({ levels, spikes }: Inputs): void {
    levels.forEach((level, stock) => {
      const before = this.inputs.spikes[stock]?.[0] ?? this.inputs.levels[stock];
      // A stock that stays empty or full reads the same whole number, however it is measured.
      if (level === null || level === before || spikes[stock]) return;
      this.#wholeReadings[stock] = Number.isInteger(level)
        ? Math.min(this.#wholeReadings[stock]! + 1, WHOLE_READINGS_OF_A_COUNT)
        : 0;
    });
  }

  #steer(state: PlantState, nowMs: number): (Order | null)[] {
    const { inputs, present } = this;
    const { statuses, overrides, spikes } = inputs;
    const deadbands = state.levels.map((_, stock) => this.deadband(stock));
    const forced = forcingsOf(inputs);
    if (spikes.some(Boolean)) {
      const levels = state.levels.map((level, stock) => spikes[stock]?.[0] ?? level);
      this.#withoutSpikes.steer({ ...state, levels }, deadbands, nowMs, forced);
    }
    const output = this.#law.steer(state, deadbands, nowMs, forced);
    [this.state, this.dueAtMs] = [output.state, Math.ceil(output.dueAt)];
    return commandsOf(present, inputs, output).map((command, index) => {
      const [status, override] = [statuses[index]!, overrides[index]];
      if (forced[index]?.rate === null) return null;
      const reason = (): OrderReason => {
        if (present.machines[index]!.isClosed) return closureOf(this.strategy.plant, inputs, index);
        if (status !== state.machines[index]!.status) return { by: 'state', status };
        if (!override || !produces(status)) return output.reasonFor(index);
        const restraints = restraintsOn(
          present,
          output.state.levels,
          index,
          override.rate!,
          command.rate,
        );
        return { by: 'override', override, ...restraints, lastStop: null };
      };
      return { command, reason };
    });
  }

  /**
   * The orders while the plant's state is unknown. A fallback does not wait for `min_dwell`, because the rate that
   * it replaces came from data that can no longer be trusted.
   */
  #fallbackOrders(nowMs: number): (Order | null)[] {
    const { inputs, present } = this;
    const forcings = forcingsOf(inputs);
    const asked = present.machines.map(({ fallback, isClosed }, index) => {
      const forced = forcings[index];
      if (!inputs.isConnected) return null;
      // Without the time, no machine is known to be open.
      if (inputs.moment === null) return forced?.rate === 0 ? 0 : null;
      if (forced) return forced.rate;
      if (isClosed) return 0;
      return this.hasKnownState && !this.#unseen.includes(index) ? fallback : null;
    });
    const wanted = asked.map((rate, index) =>
      produces(presumedStatus(inputs, index)) ? (rate ?? 0) : 0,
    );
    const state = presumedFlowState(present, inputs);
    const deadbands = state.levels.map((_, stock) => this.deadband(stock));
    const { levels } = this.#law.stillAtLimits(state, deadbands);
    const rates = this.#law.limit(state, deadbands, wanted, forcings);
    return present.machines.map((machine, index) => {
      if (asked[index] === null) return null;
      const [override, lastStop] = [inputs.overrides[index], inputs.lastStops[index] ?? null];
      const command = commandIn(machine, inputs, index, rates[index]!);
      this.#law.note(index, command.rate, nowMs);
      if (machine.isClosed)
        return { command, reason: () => closureOf(this.strategy.plant, inputs, index) };
      const restraints = restraintsOn(present, levels, index, wanted[index]!, command.rate);
      if (restraints.limit) mark('cut while a signal is unknown');
      if (lastStop) mark('stopped as last seen');
      const reason = (): OrderReason =>
        override
          ? { by: 'override', override, ...restraints, lastStop }
          : { by: 'fallback', ...restraints, lastStop };
      return { command, reason };
    });
  }
}
