// Sparkplug's data types: how a value is read from a metric's fields, and put into them.
import { formatNumber } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { Valued } from './payload.js';

export type Field = keyof Valued;

const FIELDS: Field[] = ['long', 'int', 'float', 'double', 'bool', 'text'];
/** The largest share of a value's full scale that may be lost in rounding the value down to a whole number. */
const MAX_ROUNDING_LOSS = 0.1;
/** Only a time stamp is larger than this, and a 32-bit float would move a time stamp by up to a minute. */
const MAX_FLOAT = 2 ** 32;

export const DATATYPE = { int32: 3, uint32: 7, float: 9, double: 10, boolean: 11, dateTime: 13 };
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

/** The field in which a metric has its value, if it has a value. */
export function fieldOf(valued: Valued): Field | undefined {
  return FIELDS.find((field) => valued[field] !== undefined);
}

/** The usual field of a data type; null for a type that holds no single number. */
function usualField(datatype: number): Field | null {
  const integer = integerType(datatype);
  // Tahu's Java, C and JavaScript clients put a UInt32 in the 64-bit field.
  if (integer) return integer.bits === 64 || datatype === DATATYPE.uint32 ? 'long' : 'int';
  if (datatype === DATATYPE.float) return 'float';
  if (datatype === DATATYPE.double) return 'double';
  if (datatype === DATATYPE.boolean) return 'bool';
  return TEXT_TYPES.includes(datatype) ? 'text' : null;
}

/** Null if the field cannot carry the value. */
function carry(field: Field | null | undefined, value: number | boolean): Valued | null {
  const number = Number(value);
  const isWhole = Number.isInteger(number);
  switch (field) {
    case 'int':
      return isWhole && number < 2 ** 32 ? { int: number } : null;
    case 'long':
      return isWhole ? { long: BigInt(number).toString() } : null;
    case 'float':
      return number <= MAX_FLOAT ? { float: number } : null;
    case 'double':
      return { double: number };
    case 'bool':
      return isWhole && number <= 1 ? { bool: number === 1 } : null;
    case 'text':
      return { text: String(value) };
    default:
      return null;
  }
}

export interface Commanded {
  value: number | boolean;
  /** The largest value that the metric is ever given. Default: this value. */
  fullScale?: number;
  /** The smallest value above 0 that the metric may be given. */
  least?: number;
}

/**
 * A value, which is never negative, as a metric of this type carries it. Integers are rounded down. Nodes differ in
 * the field that they use for a type, and read only that field, so `bornIn` is the field that the birth used.
 * `fault` goes on from "the type of the metric".
 */
export function encodeValue(
  { value: given, fullScale = Number(given), least = 0 }: Commanded,
  datatype: number,
  bornIn?: Field,
): Valued | { fault: string } {
  const integer = integerType(datatype);
  const lowest = Number(given) > 0 ? Math.ceil(least) : 0;
  const value = integer ? Math.max(Math.floor(Number(given)), lowest) : given;
  const fits = !integer || Number(value) < 2 ** (integer.bits - Number(integer.isSigned));
  const usual = fits ? carry(usualField(datatype), value) : null;
  if (!usual) return { fault: `cannot hold ${String(given)}` };
  if (
    Math.abs(Number(given) - Number(value)) > MAX_ROUNDING_LOSS * fullScale ||
    (integer && lowest > fullScale)
  )
    return {
      fault: `holds only whole numbers, and would turn ${formatNumber(Number(given))} into ${String(value)}: write the rate in a smaller unit, with \`per\` or \`scale\``,
    };
  return carry(bornIn, value) ?? usual;
}
