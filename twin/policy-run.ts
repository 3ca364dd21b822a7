// A simulated plant under a policy that sees the level exactly and acts at once.
import { actionAt, attracts, isOnThreshold, positionAt } from '../model/decision.js';
import { ModeSpace, type Mode } from '../model/modes.js';
import type { Plant } from '../model/plant.js';
import type { Policy, Table } from '../model/policy.js';
import { CostMeter } from './cost-meter.js';
import type { Stream } from './random.js';
import {
  alternation,
  motionUnder,
  NO_EVENT,
  SimulatedPlant,
  type Motion,
} from './simulated-plant.js';

/** A motion, and the level at which the policy next changes it. */
interface Leg {
  motion: Motion;
  until: number | null;
}

interface ModeLegs {
  table: Table;
  inZone: Leg[];
  onThreshold: Leg[];
}

function legsOf(plant: Plant, mode: Mode, table: Table): ModeLegs {
  const motionAt = (position: number): Motion =>
    motionUnder(plant, mode, actionAt(table, position).rates);
  const inZone = table.zones.map((_, zone): Leg => {
    const motion = motionAt(2 * zone);
    const ahead =
      motion.drift === 0 ? undefined : table.thresholds[motion.drift > 0 ? zone : zone - 1];
    return { motion, until: ahead?.level ?? null };
  });
  // Staying on a threshold is one leg, however the plant does it: never an endless run of tiny ones.
  const onThreshold = table.thresholds.map(({ steady }, index): Leg => {
    const [below, above] = [inZone[index]!, inZone[index + 1]!];
    if (steady) return { motion: motionAt(2 * index + 1), until: null };
    if (attracts(plant, table, index)) {
      const [rising, falling] = [table.zones[index]!, table.zones[index + 1]!];
      return { motion: alternation(plant, mode, rising.rates, falling.rates), until: null };
    }
    return above.motion.drift >= 0 ? above : below;
  });
  return { table, inZone, onThreshold };
}

/** A policy's tables, worked out once into motions for all its runs. */
export class Playbook {
  readonly #space: ModeSpace;
  readonly #modes: ModeLegs[];
  readonly #regimes: number[];

  constructor(readonly policy: Policy) {
    this.#space = new ModeSpace(policy.plant);
    this.#modes = this.#space
      .all()
      .map((mode, index) => legsOf(policy.plant, mode, policy.tables[index]!));
    this.#regimes = this.#space.modeAt(0).regimes;
  }

  legFrom({ machines, level }: SimulatedPlant): Leg {
    const { table, inZone, onThreshold } =
      this.#modes[this.#space.indexOf({ machines, regimes: this.#regimes })]!;
    const position = positionAt(table, level);
    const index = position >> 1;
    if (isOnThreshold(position)) return onThreshold[index]!;
    return index > 0 && table.thresholds[index - 1]!.level === level
      ? onThreshold[index - 1]!
      : inZone[index]!;
  }
}

export class PolicyRun {
  readonly twin: SimulatedPlant;
  readonly meter: CostMeter;
  failures = 0;
  steps = 0;

  constructor(
    private readonly playbook: Playbook,
    streams: Stream[],
  ) {
    this.twin = new SimulatedPlant(playbook.policy.plant, streams);
    this.meter = new CostMeter(playbook.policy.plant);
  }

  runUntil(end: number): void {
    const { twin, meter } = this;
    for (let hasEnded = false; !hasEnded; this.steps++) {
      const { motion, until } = this.playbook.legFrom(twin);
      const { time, level } = twin;
      const toThreshold = until === null ? Infinity : Math.max(0, (until - level) / motion.drift);
      const toEnd = Math.max(0, end - time);
      const changed = twin.advance(motion, Math.min(toThreshold, toEnd));
      // Rounding must not leave the level a hair to either side of the threshold that it reached.
      if (changed === NO_EVENT && toThreshold <= toEnd) twin.level = until!;
      meter.move(level, twin.level, twin.time - time);
      if (changed !== NO_EVENT) this.#count(changed);
      hasEnded = changed === NO_EVENT && toEnd < toThreshold;
    }
  }

  #count(machine: number): void {
    if (this.twin.machines[machine]!.status === 'down') this.failures++;
    else this.meter.pay(this.twin.plant.machines[machine]!.repairs[0]!.cost);
  }
}
