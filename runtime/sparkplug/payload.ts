// The part of a Sparkplug B payload that a host needs, and its values by data type.
import protobuf from 'protobufjs/light.js';
import { roundToDigits } from '../../model/support/numbers.js';

/** Only the fields that were sent are present. 64-bit integers are decimal text. */
interface Valued {
  int?: number;
  long?: string;
  float?: number;
  double?: number;
  bool?: boolean;
  text?: string;
}

export interface Metric extends Valued {
  name?: string;
  alias?: string;
  timestamp?: string;
  datatype?: number;
  isHistorical?: boolean;
  isNull?: boolean;
  properties?: { keys?: string[]; values?: Valued[] };
  template?: { metrics?: Metric[]; ref?: string; isDefinition?: boolean };
}

export interface Payload {
  timestamp?: string;
  seq?: string;
  metrics?: Metric[];
}

/**
 * A protobuf message type, from fields written "type number" or "type[] number". The numbers are those of section 6
 * of the Sparkplug specification.
 */
function messageOf(fields: Record<string, string>): protobuf.IType {
  const entries = Object.entries(fields).map(([name, text]): [string, protobuf.IField] => {
    const [, type, list, id] = /^(\w+)(\[\])? (\d+)$/.exec(text)!;
    return [name, { type: type!, id: Number(id), rule: list ? 'repeated' : 'optional' }];
  });
  // Under proto2 a field that holds 0 or false is still sent.
  return { edition: 'proto2', fields: Object.fromEntries(entries) } as protobuf.IType;
}

const PAYLOAD = protobuf.Root.fromJSON({
  nested: {
    Payload: messageOf({ timestamp: 'uint64 1', metrics: 'Metric[] 2', seq: 'uint64 3' }),
    Metric: messageOf({
      name: 'string 1',
      alias: 'uint64 2',
      timestamp: 'uint64 3',
      datatype: 'uint32 4',
      isHistorical: 'bool 5',
      isNull: 'bool 7',
      properties: 'Properties 9',
      int: 'uint32 10',
      long: 'uint64 11',
      float: 'float 12',
      double: 'double 13',
      bool: 'bool 14',
      text: 'string 15',
      template: 'Template 18',
    }),
    Properties: messageOf({ keys: 'string[] 1', values: 'Property[] 2' }),
    Property: messageOf({ int: 'uint32 3', long: 'uint64 4', text: 'string 8' }),
    Template: messageOf({ metrics: 'Metric[] 2', ref: 'string 4', isDefinition: 'bool 5' }),
  },
}).lookupType('Payload');

/** Null if the bytes are not a Sparkplug payload. */
export function decodePayload(bytes: Uint8Array): Payload | null {
  try {
    return PAYLOAD.toObject(PAYLOAD.decode(bytes), { longs: String });
  } catch {
    return null;
  }
}

export function encodePayload(payload: Payload): Uint8Array {
  return PAYLOAD.encode(PAYLOAD.fromObject(payload)).finish();
}

export const DATATYPE = { int32: 3, float: 9, double: 10, boolean: 11, dateTime: 13 };
const TEXT_TYPES = [12, 14];

/** Data types 1 to 4 are the signed integers of 8 to 64 bits, and 5 to 8 the unsigned ones. */
function integerType(datatype: number): { bits: number; isSigned: boolean } | null {
  if (datatype === DATATYPE.dateTime) return { bits: 64, isSigned: false };
  if (!(datatype >= 1 && datatype <= 8)) return null;
  return { bits: 8 << ((datatype - 1) % 4), isSigned: datatype <= 4 };
}

/** The value of a metric or a property; null if it has none. Signed integers travel in unsigned fields. */
export function valueOf(valued: Valued, datatype: number): number | boolean | string | null {
  const integer = integerType(datatype);
  const raw = valued.long ?? valued.int;
  if (raw !== undefined) {
    if (!integer?.isSigned) return Number(raw);
    // Some nodes put a small 64-bit value in the 32-bit field.
    const bits = valued.long === undefined ? Math.min(integer.bits, 32) : integer.bits;
    return Number(BigInt.asIntN(bits, BigInt(raw)));
  }
  // Round a 32-bit float, so that its 0.100000001… matches a threshold or a code that is written as 0.1.
  if (valued.float !== undefined)
    return Number.isInteger(valued.float) ? valued.float : roundToDigits(valued.float, 7);
  return valued.double ?? valued.bool ?? valued.text ?? null;
}

/**
 * The field that carries a value, which is never negative; null if the type cannot hold it. Integers are rounded
 * down.
 */
export function fieldFor(value: number | boolean, datatype: number): Valued | null {
  const number = Number(value);
  const integer = integerType(datatype);
  if (integer) {
    const whole = Math.floor(number);
    if (whole >= 2 ** (integer.bits - Number(integer.isSigned))) return null;
    return integer.bits === 64 ? { long: BigInt(whole).toString() } : { int: whole };
  }
  if (datatype === DATATYPE.float) return { float: number };
  if (datatype === DATATYPE.double) return { double: number };
  if (datatype === DATATYPE.boolean)
    return number % 1 === 0 && number <= 1 ? { bool: number === 1 } : null;
  return TEXT_TYPES.includes(datatype) ? { text: String(value) } : null;
}
