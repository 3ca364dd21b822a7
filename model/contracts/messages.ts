// The MQTT topics and payloads that pass between a plant and its controller.
import type { MachineStatus } from '../plant/automaton.js';
import type { Command } from '../plant/command.js';
import { failureLawOf, failureNamesOf } from '../plant/failures.js';
import type { Machine, Plant } from '../plant/plant.js';
import { formatNumber, quote, quoteValue } from '../support/format.js';
import { isRecord, parseJson } from '../support/json.js';
import { parseDecimal } from '../support/numbers.js';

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
  clock: (plant: Named): string => `hedgeline/${plant.name}/clock`,
  status: (plant: Named): string => `hedgeline/${plant.name}/status`,
  handover: (plant: Named): string => `hedgeline/${plant.name}/handover`,
};

export const DEFAULT_REPEAT_MS = 5000;
/** A setpoint is valid for this many repeat periods. */
export const VALID_PERIODS = 3;

/** What a machine may say on its `state` topic, in place of a bare state. */
export interface StateMessage {
  state: MachineStatus;
  /** While it is down: the name of one of its `failure` blocks. Left out or null, the kind is inferred. */
  failure?: string | null;
  wear?: number;
  /** The rate at which it really runs. */
  rate?: number;
  ts?: number;
}

export interface Setpoint extends Command {
  /** The unit of `rate`, such as "1/h". */
  unit: string;
  reason: string;
  seq: number;
  ts: number;
  valid_until: number;
}

export function rateUnit({ timeUnit }: Plant): string {
  return `1/${timeUnit}`;
}

/** Why a payload cannot be used. */
export interface Malformed {
  malformed: string;
}

/** The largest payload that is read on Hedgeline's own topics. */
export const MAX_OWN_BYTES = 16_384;
/**
 * The largest payload on a site's own topics: a gateway's batch, or a Sparkplug birth, may hold thousands of
 * tags.
 */
export const MAX_WIRED_BYTES = 1_000_000;

const utf8 = new TextDecoder();

/** A date must state its time zone, because the sender's zone may differ from the receiver's. */
const ZONED_DATE = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:?\d\d)$/;

/** A time stamp in milliseconds since 1970: null if there is none, and NaN if it cannot be read. */
export function toStamp(value: unknown): number | null {
  if (value === undefined || value === null) return null;
  return typeof value === 'string' && ZONED_DATE.test(value)
    ? Date.parse(value)
    : (toNumber(value) ?? NaN);
}

export function toNumber(value: unknown): number | null {
  if (typeof value === 'string') return parseDecimal(value.trim());
  return typeof value === 'number' && Number.isFinite(value) ? value : null;
}

export function tooLarge(payload: Uint8Array, maxBytes: number): Malformed | null {
  return payload.length > maxBytes
    ? { malformed: `it is over the limit of ${formatNumber(maxBytes)} bytes` }
    : null;
}

/** A payload as text, without the NUL bytes and blanks with which PLCs pad their strings. */
export function payloadText(payload: Uint8Array, maxBytes: number): string | Malformed {
  const oversize = tooLarge(payload, maxBytes);
  if (oversize) return oversize;
  let end = payload.length;
  while (payload[end - 1] === 0) end--;
  const text = utf8.decode(end === payload.length ? payload : payload.subarray(0, end)).trim();
  return text === '' ? { malformed: 'it is empty' } : text;
}

/** A JSON string, or a word that C, Python or Go prints for a number that JSON cannot hold. */
const STRING_OR_NON_NUMBER = /"(?:[^"\\]+|\\.)*"?|[+-]?\b(?:nan(?:\(ind\))?|inf(?:inity)?)/gi;

/** One broken sensor should not cost a message its other values, so a bare `nan` or `inf` reads as null. */
function parseLenientJson(text: string): unknown {
  return (
    parseJson(text) ??
    parseJson(text.replace(STRING_OR_NON_NUMBER, (found) => (found[0] === '"' ? found : 'null')))
  );
}

/** A payload as parsed JSON or, if it does not look like JSON, as bare text. */
export function decodeDocument(
  payload: Uint8Array,
  maxBytes: number,
): { document: unknown } | Malformed {
  const text = payloadText(payload, maxBytes);
  if (typeof text !== 'string') return text;
  if (!'{["'.includes(text[0]!)) return { document: text === 'null' ? null : text };
  const document = parseLenientJson(text);
  return document === undefined ? { malformed: `${quote(text)} is not valid JSON` } : { document };
}

/** A value from a payload, with its time stamp and all `fields` of the object that held it. */
export interface Field {
  value: unknown;
  /** The sender's clock, in milliseconds since 1970. */
  ts: number | null;
  fields: Record<string, unknown>;
}

/** On Hedgeline's own topics a value is bare, or stands under `key`. */
export function fieldOf(document: unknown, key: string): Field | Malformed {
  if (typeof document !== 'object' || document === null)
    return { value: document, ts: null, fields: {} };
  if (!isRecord(document) || document[key] === undefined)
    return { malformed: `it has no "${key}"` };
  const ts = toStamp(document.ts);
  return Number.isNaN(ts)
    ? { malformed: 'its "ts" is not a number of milliseconds since 1970' }
    : { value: document[key], ts, fields: document };
}

/** A setpoint as a machine reads it. */
export interface ReceivedSetpoint {
  rate: number;
  maintenance: boolean;
  /** An index into the repairs of the kind `failure`; 0 if the setpoint names none. */
  repair: number;
  /** The kind of failure that the controller takes the machine to have, which may be a wrong guess. Left out, the first. */
  failure?: number;
  /** For a machine with a crew: the indexes of the machines that the crew should serve. Left out if the setpoint does not say. */
  serve?: number[];
  /** A duration and not a deadline, so that the sender's and the receiver's clocks need not agree. */
  validForMs: number;
}

/** The index of each named machine; -1 for anything but a machine that shares the crew. */
function crewMatesNamed({ machines }: Plant, { crew }: Machine, names: unknown): number[] {
  if (!crew || !Array.isArray(names)) return [-1];
  return names.map((name) =>
    machines.findIndex((other) => other.name === name && other.crew?.name === crew.name),
  );
}

export function decodeSetpoint(
  payload: Uint8Array,
  plant: Plant,
  machine: Machine,
): ReceivedSetpoint | Malformed {
  const decoded = decodeDocument(payload, MAX_OWN_BYTES);
  const field = 'malformed' in decoded ? decoded : fieldOf(decoded.document, 'rate');
  if ('malformed' in field) return field;
  const rate = toNumber(field.value);
  if (rate === null || rate < 0) return { malformed: `${quoteValue(field.value)} is not a rate` };
  const {
    unit = rateUnit(plant),
    valid_until: validUntil,
    maintenance,
    repair: named = null,
    failure: kind = null,
    serve = null,
  } = field.fields;
  if (unit !== rateUnit(plant)) {
    return { malformed: `its unit is ${quoteValue(unit)}, and the plant's is ${rateUnit(plant)}` };
  }
  const failure = kind === null ? 0 : failureNamesOf(machine).findIndex((name) => name === kind);
  if (failure < 0) return { malformed: `${machine.name} has no failure ${quoteValue(kind)}` };
  const served = serve === null ? null : crewMatesNamed(plant, machine, serve);
  if (served?.includes(-1))
    return {
      malformed: `its "serve" is not a list of machines that share the crew of ${machine.name}`,
    };
  const { repairs } = failureLawOf(machine, failure);
  const repair = named === null ? 0 : repairs.findIndex(({ name }) => name === named);
  if (repair < 0) return { malformed: `${machine.name} has no repair ${quoteValue(named)}` };
  const hasSpan = typeof validUntil === 'number' && field.ts !== null;
  return {
    rate,
    maintenance: maintenance === true,
    repair,
    ...(failure > 0 ? { failure } : {}),
    ...(served ? { serve: served } : {}),
    validForMs: hasSpan ? validUntil - field.ts! : VALID_PERIODS * DEFAULT_REPEAT_MS,
  };
}
