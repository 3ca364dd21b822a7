// Locks out an address that tries too many wrong tokens. Everything here is synchronous, so
// concurrent guesses cannot slip past the count.
import { createHash } from 'node:crypto';

const WINDOW_MS = 60_000;
const WRONG_TOKENS_PER_WINDOW = 30;
/**
 * Bounds the memory used. Beyond this many addresses, the one with the oldest window is forgotten.
 */
const MAX_ADDRESSES = 10_000;

interface Guesses {
  endsAtMs: number;
  /**
   * A hash of each distinct wrong token, so that a page that retries an old token counts only once.
   */
  digests: Set<string>;
}

export class Lockout {
  /** Each address's guesses, in the order in which their windows end. */
  readonly #byAddress = new Map<string, Guesses>();

  /** How long the address remains locked out; 0 if it is not. */
  secondsLeft(address: string): number {
    const guesses = this.#byAddress.get(address);
    if (!guesses || guesses.digests.size < WRONG_TOKENS_PER_WINDOW) return 0;
    return Math.max(0, Math.ceil((guesses.endsAtMs - performance.now()) / 1000));
  }

  countWrong(address: string, token: string): void {
    const nowMs = performance.now();
    for (const [oldest, { endsAtMs }] of this.#byAddress) {
      if (endsAtMs > nowMs && this.#byAddress.size <= MAX_ADDRESSES) break;
      this.#byAddress.delete(oldest);
    }
    const guesses = this.#byAddress.get(address) ?? {
      endsAtMs: nowMs + WINDOW_MS,
      digests: new Set<string>(),
    };
    guesses.digests.add(createHash('sha256').update(token).digest('base64'));
    this.#byAddress.set(address, guesses);
  }
}
