// Slows the guessing of tokens. Nothing here waits, so guesses that are in flight together count one by one.
import { createHash } from 'node:crypto';

const WINDOW_MS = 60_000;
const WRONG_TOKENS_PER_WINDOW = 30;
/** Bounds the memory. Past it, the address that began to guess first is forgotten. */
const MAX_ADDRESSES = 10_000;

interface Guesses {
  endsAtMs: number;
  /** Of each different wrong token: a page that repeats an old one learns nothing new, and counts once. */
  digests: Set<string>;
}

export class Lockout {
  /** In the order in which their windows end. */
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
