// A decision's inputs as the journal holds them: by name, so that they outlive the order of a plant's blocks.
import { z } from 'zod';
import { ENGAGEMENTS } from '../../model/control/control-law.js';
import { definitionOf, MACHINE_STATUSES } from '../../model/plant/automaton.js';
import { failureNamesOf } from '../../model/plant/failures.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { calendarsOf } from '../../model/plant/week.js';
import { HedgelineError } from '../../model/support/errors.js';
import { differOnlyInLevels, type FailureKind, type Inputs } from '../core/inputs.js';

const byName = <Value extends z.ZodType>(
  value: Value,
): z.ZodRecord<z.ZodString, z.ZodNullable<Value>> => z.record(z.string(), value.nullable());

export const inputsRecordSchema = z.object({
  /** The controller's monotonic clock, in milliseconds. */
  clock: z.number(),
  stocks: byName(z.number()),
  machines: byName(z.enum(MACHINE_STATUSES)),
  connected: z.boolean(),
  wear: byName(z.int().positive()).optional(),
  regimes: byName(z.string()).optional(),
  overrides: byName(z.number().nonnegative()).optional(),
  last_stops: byName(z.enum(MACHINE_STATUSES)).optional(),
  /** Lists only the machines that are in manual mode. */
  manual: byName(z.boolean()).optional(),
  /** The unconfirmed spikes, by stock. Journals store them under the name `jumps`. */
  jumps: byName(z.tuple([z.number(), z.number()])).optional(),
  /** For a plant with calendars: the time since Monday 00:00, in the plant's time unit. Null while unknown. */
  time: z.number().nonnegative().nullable().optional(),
  holidays: z.array(z.string()).optional(),
  failures: byName(z.object({ kind: z.string(), inferred: z.boolean() })).optional(),
  /** These two list only the machines that they apply to. */
  overtime: byName(z.boolean()).optional(),
  unheard: byName(z.boolean()).optional(),
  engagements: byName(z.enum(ENGAGEMENTS)).optional(),
});

export type InputsRecord = z.infer<typeof inputsRecordSchema>;

/** The values by name, leaving out those that are undefined; undefined if none is left. */
function named<Value>(
  parts: { name: string }[],
  values: (Value | undefined)[],
): Record<string, Value> | undefined {
  const entries = values.flatMap((value, index): [string, Value][] =>
    value === undefined ? [] : [[parts[index]!.name, value]],
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export class InputsWriter {
  readonly #stockKeys: string[];
  /** The JSON of all but the clock, time, levels and spikes. It is cached, as most messages change only a level. */
  #rest: { inputs: Inputs; text: string } | null = null;

  constructor(private readonly plant: Plant) {
    this.#stockKeys = plant.stocks.map(({ name }) => `${JSON.stringify(name)}:`);
  }

  recordOf(inputs: Inputs, clock: number): InputsRecord {
    const { stocks, machines } = this.plant;
    return {
      clock,
      stocks: named(stocks, inputs.levels)!,
      machines: named(machines, inputs.statuses)!,
      connected: inputs.isConnected,
      wear: named(
        machines,
        inputs.wear.map((level, index) => (machines[index]!.wear ? level : undefined)),
      ),
      regimes: named(
        stocks,
        stocks.map(({ regimes }, index) =>
          regimes.length > 1 ? (regimes[inputs.regimes[index] ?? -1]?.name ?? null) : undefined,
        ),
      ),
      overrides: named(
        machines,
        inputs.overrides.map((override) => override?.rate),
      ),
      last_stops: named(
        machines,
        inputs.lastStops.map((status) => status ?? undefined),
      ),
      manual: named(
        machines,
        inputs.manual.map((isManual) => isManual || undefined),
      ),
      jumps: named(
        stocks,
        inputs.spikes.map((spike) => spike ?? undefined),
      ),
      time: inputs.moment && inputs.moment.time,
      holidays: inputs.moment?.holidays,
      failures: named(
        machines,
        inputs.failures.map((failure, index) =>
          failure
            ? {
                kind: failureNamesOf(machines[index]!)[failure.kind]!,
                inferred: failure.isInferred,
              }
            : undefined,
        ),
      ),
      overtime: named(
        machines,
        inputs.overrides.map((override) => override?.overtime),
      ),
      unheard: named(
        machines,
        inputs.unheard.map((isUnheard) => isUnheard || undefined),
      ),
      engagements: named(
        machines,
        inputs.engagements.map((engagement) => engagement ?? undefined),
      ),
    };
  }

  /** The record as JSON. */
  textOf(inputs: Inputs, clock: number): string {
    if (!this.#rest || !differOnlyInLevels(this.#rest.inputs, inputs)) {
      const {
        clock: _clock,
        stocks: _stocks,
        jumps: _jumps,
        time: _time,
        ...rest
      } = this.recordOf(inputs, clock);
      this.#rest = { inputs, text: JSON.stringify(rest).slice(1) };
    }
    let [levels, spikes] = ['', ''];
    for (let stock = 0; stock < inputs.levels.length; stock++) {
      const [key, spike] = [this.#stockKeys[stock]!, inputs.spikes[stock]];
      levels += `${levels && ','}${key}${String(inputs.levels[stock])}`;
      if (spike) spikes += `${spikes && ','}${key}[${spike[0]},${spike[1]}]`;
    }
    const { moment } = inputs;
    const time = moment === undefined ? '' : `"time":${String(moment?.time ?? null)},`;
    return `{"clock":${clock},${time}"stocks":{${levels}},${spikes && `"jumps":{${spikes}},`}${this.#rest.text}`;
  }
}

function valueFor<Value>(
  record: Record<string, Value> | undefined,
  name: string,
): Value | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

function momentOf(plant: Plant, { time, holidays, connected }: InputsRecord): Inputs['moment'] {
  if (calendarsOf(plant).length === 0) return undefined;
  if (time === undefined && connected)
    throw new HedgelineError('the journal has no time of the week, which this policy needs');
  return typeof time === 'number' ? { time, ...(holidays && { holidays }) } : null;
}

function failureOf(machine: Machine, record: InputsRecord): FailureKind | null {
  const [names, failure] = [failureNamesOf(machine), valueFor(record.failures, machine.name)];
  const kind = names.indexOf(failure?.kind ?? '');
  if (failure && kind >= 0) return { kind, isInferred: failure.inferred };
  const status = valueFor(record.machines, machine.name);
  if (names.length < 2 || !status || !definitionOf(status).isBreakdown) return null;
  throw new HedgelineError(
    `the journal does not say which of this policy's kinds of failure ${machine.name} had`,
  );
}

/** Turns a record back into inputs. The plant need not be the one under which the record was made. */
export function inputsOf(plant: Plant, record: InputsRecord): Inputs {
  const { stocks, machines } = plant;
  const needed = <Value>(
    values: Record<string, Value> | undefined,
    what: string,
    name: string,
  ): Value => {
    const value = valueFor(values, name);
    if (value !== undefined) return value;
    throw new HedgelineError(`the journal has no ${what} of ${name}, which this policy needs`);
  };
  return {
    levels: stocks.map(({ name }) => needed(record.stocks, 'level', name)),
    regimes: stocks.map(({ name, regimes }) => {
      if (regimes.length < 2) return 0;
      const present = needed(record.regimes, 'regime', name);
      const index = regimes.findIndex((regime) => regime.name === present);
      return index < 0 ? null : index;
    }),
    statuses: machines.map(({ name }) => needed(record.machines, 'state', name)),
    wear: machines.map(({ name, wear }) => (wear ? needed(record.wear, 'wear', name) : 1)),
    lastStops: machines.map(({ name }) => valueFor(record.last_stops, name) ?? null),
    manual: machines.map(({ name }) => valueFor(record.manual, name) === true),
    spikes: stocks.map(({ name }) => valueFor(record.jumps, name) ?? null),
    isConnected: record.connected,
    overrides: machines.map(({ name }) => {
      const rate = valueFor(record.overrides, name);
      if (rate === undefined) return null;
      return valueFor(record.overtime, name) ? { rate, overtime: true } : { rate };
    }),
    moment: momentOf(plant, record),
    failures: machines.map((machine) => failureOf(machine, record)),
    unheard: machines.map(
      ({ name, calendar }) => calendar !== undefined && valueFor(record.unheard, name) === true,
    ),
    engagements: machines.map(({ name }) => valueFor(record.engagements, name) ?? null),
  };
}
