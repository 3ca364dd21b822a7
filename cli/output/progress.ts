// The progress of long work, on standard error: one line that is redrawn on a terminal, and a line now and
// then in a log. Quick work shows nothing.
import { tell } from './terminal.js';

const TERMINAL = { quietMs: 500, periodMs: 100 };
const LOG = { quietMs: 3000, periodMs: 5000 };
const BAR_WIDTH = 24;

export class Progress {
  readonly #timing: typeof LOG;
  #dueMs: number;
  #isDrawn = false;

  constructor({ redraws = process.stderr.isTTY } = {}) {
    this.#timing = redraws ? TERMINAL : LOG;
    this.#dueMs = performance.now() + this.#timing.quietMs;
  }

  show(text: string): void {
    if (performance.now() < this.#dueMs) return;
    this.#dueMs = performance.now() + this.#timing.periodMs;
    if (this.#timing === LOG) {
      tell(text);
      return;
    }
    this.#isDrawn = true;
    // A line that wraps cannot be drawn over.
    process.stderr.write(`\r${text.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  showShare(done: number, total: number, what: string): void {
    const filled = Math.floor((BAR_WIDTH * done) / total);
    this.show(`[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${done} of ${total} ${what}`);
  }

  end(): void {
    if (this.#isDrawn) process.stderr.write('\r\x1b[K');
    this.#isDrawn = false;
  }
}
