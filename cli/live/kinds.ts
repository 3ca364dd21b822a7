// The kinds of value that the library's options and arguments may have.
import type { BrokerAccess } from '../../runtime/mqtt/link.js';

export interface Kind {
  /** Completes "… must be". */
  must: string;
  fits: (value: unknown) => boolean;
}

/** A kind for every key, so that the compiler notices an option that has no check. */
export type Kinds<Fields> = Record<keyof Fields, Kind>;

export const STRING: Kind = { must: 'a string', fits: (value) => typeof value === 'string' };
export const BOOLEAN: Kind = { must: 'true or false', fits: (value) => typeof value === 'boolean' };
export const FUNCTION: Kind = { must: 'a function', fits: (value) => typeof value === 'function' };
export const NUMBER: Kind = {
  must: 'a number',
  fits: (value) => typeof value === 'number' && !Number.isNaN(value),
};
export const STRINGS: Kind = {
  must: 'a list of strings',
  fits: (value) => Array.isArray(value) && [...value.values()].every(STRING.fits),
};
export const PORT: Kind = {
  must: 'a whole number from 0 to 65535',
  fits: (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 65_535,
};
/** Bytes are what `readFileSync` gives, and Node's TLS takes them too. */
const PEM: Kind = {
  must: 'the text of a PEM file',
  fits: (value) => STRING.fits(value) || value instanceof Uint8Array,
};

export function orElse(other: null | undefined, { must, fits }: Kind): Kind {
  return {
    must: other === null ? `${must} or null` : must,
    fits: (value) => value === other || fits(value),
  };
}

export function optional<Fields>(kinds: Kinds<Fields>): Kinds<Fields> {
  const entries = Object.entries<Kind>(kinds).map(([key, kind]) => [key, orElse(undefined, kind)]);
  return Object.fromEntries(entries) as Kinds<Fields>;
}

export const BROKER_ACCESS: Kinds<BrokerAccess> = {
  mqttVersion: { must: '"3.1.1" or "5"', fits: (value) => value === '3.1.1' || value === '5' },
  username: STRING,
  password: STRING,
  keepaliveSeconds: NUMBER,
  ca: PEM,
  cert: PEM,
  key: PEM,
  passphrase: STRING,
};
