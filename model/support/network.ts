// What the embedded broker and the dashboard both need in order to listen safely.
import { createHash, timingSafeEqual } from 'node:crypto';

export const LOOPBACK = '127.0.0.1';

export function isLoopback(host: string): boolean {
  return /^(127(\.\d{1,3}){3}|localhost|::1|\[::1\])$/i.test(host);
}

/** The "host:port" at which a client on this machine reaches a listening server. */
export function addressToReach({ address, port }: { address: string; port: number }): string {
  const host = address === '0.0.0.0' || address === '::' ? LOOPBACK : address;
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Compares in constant time, which reveals nothing of the secret, not even its length. */
export function isSameSecret(given: string, secret: string): boolean {
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digestOf(given), digestOf(secret));
}
