// Runs a journal's telemetry through a policy, and sets what that commands beside what was commanded.
import { z } from 'zod';
import { commandSchema, isSameCommand, type Command } from '../../model/plant/command.js';
import { policyChecksum } from '../../model/policy/policy-file.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { toMilliseconds } from '../../model/support/time.js';
import { describeReason } from '../../model/words/reasons.js';
import { Decider } from '../core/decider.js';
import type { Inputs } from '../core/inputs.js';
import { checkpointSchema, type Checkpoint, type Entry } from './entries.js';
import { inputsOf, inputsRecordSchema } from './inputs-json.js';

/** A change in a machine's replayed command, in its recorded command, or in both. */
export interface ReplayedChange {
  ts: number;
  machine: string;
  /** Null where nothing is commanded. */
  recorded: Command | null;
  replayed: Command | null;
  /** The reason for the replayed command. */
  reason: string | null;
}

export interface MachineReplay {
  /** How many changes of setpoint the journal has, and how many the replay makes. */
  recorded: number;
  replayed: number;
  /** How many of the recorded changes the replay also makes, on the same inputs. */
  reproduced: number;
  /** The share of the time for which the two commands differ. */
  differs: number;
  /** A machine counts as running at 0 while nothing is commanded. */
  mean_rate: { recorded: number; replayed: number };
}

export interface Replay {
  plant: string;
  policy: string;
  /** Whether this policy was the one in force throughout. */
  same_policy: boolean;
  /** Whether every decision was reproduced, and no other made. */
  identical: boolean;
  from: number;
  to: number;
  /** How many decisions could not be replayed, as they precede the first checkpoint that the journal still has. */
  skipped: number;
  machines: Record<string, MachineReplay>;
}

export interface ReplayOptions {
  /** Where the comparison starts, in milliseconds since 1970. Earlier entries only bring the replay up to date. */
  from?: number;
  onChange?: (change: ReplayedChange) => void;
}

const decisionSchema = z.object({ machine: z.string(), setpoint: commandSchema.nullable() });

class Track {
  recorded: Command | null = null;
  replayed: Command | null = null;
  /** Whether the journal has a decision for the present step. */
  isDecided = false;
  readonly counts = { recorded: 0, replayed: 0, reproduced: 0 };
  readonly spans = { differs: 0, recorded: 0, replayed: 0 };

  pass(spanMs: number): void {
    if (!isSameCommand(this.recorded, this.replayed)) this.spans.differs += spanMs;
    this.spans.recorded += spanMs * (this.recorded?.rate ?? 0);
    this.spans.replayed += spanMs * (this.replayed?.rate ?? 0);
  }
}

function parsed<Value>(schema: z.ZodType<Value>, { data, kind, ts }: Entry): Value {
  const result = schema.safeParse(data);
  if (result.success) return result.data;
  throw new HedgelineError(
    `the journal's ${kind} entry of ${new Date(ts).toISOString()} is damaged`,
  );
}

class Replayer {
  readonly #checksum: string;
  readonly #tracks: Track[];
  #decider: Decider | null = null;
  /** The time of the present step, by the wall and by the controller's own clock. */
  #at = { ts: 0, clock: 0 };
  #isInForce = false;
  #isSettled = true;
  readonly #seen = { from: NaN, to: NaN, spanMs: 0, skipped: 0, isSamePolicy: true };

  constructor(
    private readonly strategy: Strategy,
    private readonly options: ReplayOptions,
  ) {
    this.#checksum = policyChecksum(strategy);
    this.#tracks = strategy.plant.machines.map(() => new Track());
  }

  take(entry: Entry): void {
    if (entry.kind === 'checkpoint') this.#resume(parsed(checkpointSchema, entry), entry.ts);
    else if (!this.#decider)
      this.#seen.skipped += Number(entry.kind === 'decision' && this.#counts(entry.ts));
    else if (entry.kind === 'telemetry') this.#follow(this.#decider, entry);
    else this.#note(parsed(decisionSchema, entry));
  }

  result(): Replay {
    this.#settle();
    const { plant } = this.strategy;
    const { from, to, spanMs, skipped, isSamePolicy } = this.#seen;
    if (Number.isNaN(from))
      throw new HedgelineError(`the journal has no telemetry of ${plant.name} to replay`);
    const machines = this.#tracks.map(({ counts, spans }): MachineReplay => {
      const mean = (total: number): number => total / (spanMs || 1);
      const rates = { recorded: mean(spans.recorded), replayed: mean(spans.replayed) };
      return { ...counts, differs: mean(spans.differs), mean_rate: rates };
    });
    return {
      plant: plant.name,
      policy: this.#checksum,
      same_policy: isSamePolicy,
      identical: machines.every(
        ({ recorded, replayed, reproduced }) => reproduced === recorded && reproduced === replayed,
      ),
      from,
      to,
      skipped,
      machines: Object.fromEntries(
        plant.machines.map(({ name }, index) => [name, machines[index]!]),
      ),
    };
  }

  #counts(ts: number): boolean {
    return ts >= (this.options.from ?? -Infinity);
  }

  /**
   * Starts afresh from a checkpoint. A running replay skips the periodic checkpoints, so that it has to reproduce
   * the whole run and not only five minutes at a time.
   */
  #resume({ cause, policy, speed, inputs, memory, commands }: Checkpoint, ts: number): void {
    const { plant } = this.strategy;
    const isRunning = this.#decider !== null && cause !== 'start' && cause !== 'gap';
    const isInForce = policy === this.#checksum;
    const wasInForce = this.#isInForce;
    if (isRunning && (cause === 'period' || !(isInForce || wasInForce))) return;
    this.#settle();
    this.#isInForce = isInForce;
    if (isRunning && !isInForce) return;
    this.#decider = new Decider(this.strategy, speed);
    this.#decider.resume(memory, inputsOf(plant, inputs), isInForce);
    if (!isRunning) this.#at = { ts, clock: inputs.clock };
    this.#tracks.forEach((track, index) => {
      const { name } = plant.machines[index]!;
      track.recorded = track.replayed = Object.hasOwn(commands, name) ? commands[name]! : null;
    });
    this.#isSettled = true;
  }

  #follow(decider: Decider, entry: Entry): void {
    const record = parsed(inputsRecordSchema, entry);
    // The journal has the timer wake-ups of the policy that was in force. Those of any other policy are simulated
    // here.
    while (!this.#isInForce) {
      const clock = Math.min(decider.dueAtMs, this.#at.clock + Math.ceil(decider.slotLeftMs));
      if (clock >= record.clock) break;
      const spanMs = clock - this.#at.clock;
      const { inputs, plantSpeed } = decider;
      const passed = (spanMs * plantSpeed) / toMilliseconds(1, this.strategy.plant.timeUnit);
      const moment = inputs.moment && { ...inputs.moment, time: inputs.moment.time! + passed };
      this.#step(decider, { ...inputs, moment }, { ts: this.#at.ts + spanMs, clock });
    }
    this.#step(decider, inputsOf(this.strategy.plant, record), {
      ts: entry.ts,
      clock: record.clock,
    });
  }

  #step(decider: Decider, inputs: Inputs, at: { ts: number; clock: number }): void {
    this.#settle();
    if (this.#counts(this.#at.ts)) {
      const spanMs = at.clock - this.#at.clock;
      this.#seen.spanMs += spanMs;
      for (const track of this.#tracks) track.pass(spanMs);
    }
    [this.#at, this.#isSettled] = [at, false];
    decider.step(inputs, at.clock);
    if (!this.#counts(at.ts)) return;
    if (Number.isNaN(this.#seen.from)) this.#seen.from = at.ts;
    this.#seen.to = at.ts;
    this.#seen.isSamePolicy &&= this.#isInForce;
  }

  #note({ machine, setpoint }: z.infer<typeof decisionSchema>): void {
    const track =
      this.#tracks[this.strategy.plant.machines.findIndex(({ name }) => name === machine)];
    // A command is recorded again when it begins or ceases to be sent.
    if (track && !isSameCommand(track.recorded, setpoint))
      [track.recorded, track.isDecided] = [setpoint, true];
  }

  /** Compares the replayed commands with the recorded ones, once all of a step's decisions have been read. */
  #settle(): void {
    if (this.#isSettled) return;
    this.#isSettled = true;
    const { ts } = this.#at;
    this.#tracks.forEach((track, index) => {
      const order = this.#decider!.orders[index];
      const replayed = order?.command ?? null;
      const { recorded, isDecided, counts } = track;
      const hasChanged = !isSameCommand(replayed, track.replayed);
      [track.replayed, track.isDecided] = [replayed, false];
      if (!this.#counts(ts) || !(isDecided || hasChanged)) return;
      counts.recorded += Number(isDecided);
      counts.replayed += Number(hasChanged);
      counts.reproduced += Number(isDecided && hasChanged && isSameCommand(recorded, replayed));
      const machine = this.strategy.plant.machines[index]!.name;
      this.options.onChange?.({
        ts,
        machine,
        recorded,
        replayed,
        reason: order ? describeReason(this.strategy.plant, index, order.reason()) : null,
      });
    });
  }
}

/** `steps` are one plant's telemetry, decision and checkpoint entries, in order. */
export function replaySteps(
  strategy: Strategy,
  steps: Iterable<Entry>,
  options: ReplayOptions = {},
): Replay {
  const replayer = new Replayer(strategy, options);
  for (const entry of steps) replayer.take(entry);
  return replayer.result();
}
