// The MQTT topics and payloads that pass between a plant and its controller.
import type { Command } from './decision.js';
import { isRecord, parseJson } from './json.js';
import { isMachineStatus, type MachineStatus } from './modes.js';
import { parseDecimal } from './numbers.js';
import type { Machine, Plant, Stock } from './plant.js';
import { quote, quoteValue } from './words.js';

type Named = Pick<Plant, 'name'>;

export const topics = {
  state: (plant: Named, machine: Named): string =>
    `hedgeline/${plant.name}/machine/${machine.name}/state`,
  level: (plant: Named, stock: Named): string =>
    `hedgeline/${plant.name}/stock/${stock.name}/level`,
  regime: (plant: Named, stock: Named): string =>
    `hedgeline/${plant.name}/stock/${stock.name}/regime`,
  setpoint: (plant: Named, machine: Named): string =>
    `hedgeline/${plant.name}/machine/${machine.name}/setpoint`,
  status: (plant: Named): string => `hedgeline/${plant.name}/status`,
};

export const DEFAULT_REPEAT_MS = 5000;
/** A setpoint is valid for this many repeat periods. */
export const VALID_PERIODS = 3;

export interface Setpoint extends Command {
  /** Of `rate`, such as "1/h". */
  unit: string;
  reason: string;
  seq: number;
  ts: number;
  valid_until: number;
}

export function rateUnit({ timeUnit }: Plant): string {
  return `1/${timeUnit}`;
}

export interface Reading<Value> {
  value: Value;
  /** The sender's clock, in milliseconds since 1970. */
  ts: number | null;
}

/** Why a payload cannot be used. */
export interface Malformed {
  malformed: string;
}

const MAX_PAYLOAD_BYTES = 16_384;

const utf8 = new TextDecoder();

/** A date is read only with its zone: the sender's may not be ours. */
const ZONED_DATE = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:?\d\d)$/;

/** Null if there is none, and NaN if it cannot be read. */
function toStamp(value: unknown): number | null {
  if (value === undefined || value === null) return null;
  return typeof value === 'string' && ZONED_DATE.test(value)
    ? Date.parse(value)
    : (toNumber(value) ?? NaN);
}

/** A bare value, or a JSON object that has the value under `key`. */
function decodeField(
  payload: Uint8Array,
  key: string,
): (Reading<unknown> & { fields: Record<string, unknown> }) | Malformed {
  if (payload.length > MAX_PAYLOAD_BYTES) {
    return { malformed: `it has ${payload.length} bytes, and the limit is ${MAX_PAYLOAD_BYTES}` };
  }
  // PLCs pad their strings with NUL bytes.
  let end = payload.length;
  while (payload[end - 1] === 0) end--;
  const text = utf8.decode(payload.subarray(0, end)).trim();
  if (text === '') return { malformed: 'it is empty' };
  if (!/^["[{]/.test(text)) return { value: text, ts: null, fields: {} };

  const fields = parseJson(text);
  if (fields === undefined) return { malformed: `${quote(text)} is not valid JSON` };
  if (typeof fields === 'string') return { value: fields, ts: null, fields: {} };
  if (!isRecord(fields) || fields[key] === undefined) {
    return { malformed: `${quote(text)} has no "${key}"` };
  }
  const ts = toStamp(fields.ts);
  if (Number.isNaN(ts)) {
    return { malformed: 'its "ts" is not a number of milliseconds since 1970' };
  }
  return { value: fields[key], ts, fields };
}

function toNumber(value: unknown): number | null {
  if (typeof value === 'string') return parseDecimal(value.trim());
  return typeof value === 'number' && Number.isFinite(value) ? value : null;
}

export function decodeLevel(payload: Uint8Array): Reading<number> | Malformed {
  const field = decodeField(payload, 'level');
  if ('malformed' in field) return field;
  const value = toNumber(field.value);
  return value === null
    ? { malformed: `${quoteValue(field.value)} is not a number` }
    : { value, ts: field.ts };
}

/** Something that was reported, but that the plant file has no word for. */
export interface Unmapped {
  unmapped: string;
}

export interface StateReading extends Reading<MachineStatus | Unmapped> {
  /** Null if none is given. */
  wear: number | Unmapped | null;
}

function decodeWear(value: unknown): StateReading['wear'] {
  if (value === undefined || value === null) return null;
  const wear = toNumber(value);
  return wear !== null && Number.isInteger(wear) && wear >= 1
    ? wear
    : { unmapped: quoteValue(value) };
}

export function decodeState(payload: Uint8Array): StateReading | Malformed {
  const field = decodeField(payload, 'state');
  if ('malformed' in field) return field;
  const word = typeof field.value === 'string' ? field.value.trim().toLowerCase() : null;
  return {
    value: isMachineStatus(word) ? word : { unmapped: quoteValue(field.value) },
    ts: field.ts,
    wear: decodeWear(field.fields.wear),
  };
}

/** The regime's number. Letter case counts only where it tells two of them apart. */
export function decodeRegime(
  payload: Uint8Array,
  { regimes }: Stock,
): Reading<number | Unmapped> | Malformed {
  const field = decodeField(payload, 'regime');
  if ('malformed' in field) return field;
  const word = typeof field.value === 'string' ? field.value.trim().normalize() : '';
  const alike = regimes.filter(({ name }) => name.toLowerCase() === word.toLowerCase());
  const regime = alike.length === 1 ? alike[0] : alike.find(({ name }) => name === word);
  return {
    value: regime ? regimes.indexOf(regime) : { unmapped: quoteValue(field.value) },
    ts: field.ts,
  };
}

/** A setpoint as a machine reads it. */
export interface ReceivedSetpoint {
  rate: number;
  maintenance: boolean;
  /** Its number; the first if none is named. */
  repair: number;
  /** Its life is a span, so the two clocks need not agree. */
  validForMs: number;
}

export function decodeSetpoint(
  payload: Uint8Array,
  plant: Plant,
  machine: Machine,
): ReceivedSetpoint | Malformed {
  const field = decodeField(payload, 'rate');
  if ('malformed' in field) return field;
  const rate = toNumber(field.value);
  if (rate === null || rate < 0) return { malformed: `${quoteValue(field.value)} is not a rate` };
  const {
    unit = rateUnit(plant),
    valid_until: validUntil,
    maintenance,
    repair: named = null,
  } = field.fields;
  if (unit !== rateUnit(plant)) {
    return { malformed: `its unit is ${quoteValue(unit)}, and the plant's is ${rateUnit(plant)}` };
  }
  const repair = named === null ? 0 : machine.repairs.findIndex(({ name }) => name === named);
  if (repair < 0) return { malformed: `${machine.name} has no repair ${quoteValue(named)}` };
  const hasSpan = typeof validUntil === 'number' && field.ts !== null;
  return {
    rate,
    maintenance: maintenance === true,
    repair,
    validForMs: hasSpan ? validUntil - field.ts! : VALID_PERIODS * DEFAULT_REPEAT_MS,
  };
}
