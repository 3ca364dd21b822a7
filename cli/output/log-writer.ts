// Writes the log to standard error from Node's thread pool, so that neither a reader nor a disk holds up
// control. pino's own destination does that too, but retries for ever at exit if the reader has stalled.
import { write, writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { errorCode } from '../../model/support/errors.js';
import { neverBlockOn } from './terminal.js';

const STDERR = 2;
/** The most characters that may wait to be written. A line that does not fit is dropped whole. */
const MAX_WAITING = 1_000_000;
const RETRY_MS = 25;

const writeAsync = promisify(write);

export class LogWriter {
  #waiting = '';
  #isWriting = false;

  constructor() {
    neverBlockOn(process.stderr);
    process.once('exit', () => this.#writeOnce());
  }

  write(line: string): void {
    if (this.#waiting.length + line.length > MAX_WAITING) return;
    this.#waiting += line;
    if (!this.#isWriting) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.#isWriting = true;
    let rest = Buffer.alloc(0);
    while (rest.length > 0 || this.#waiting !== '') {
      if (rest.length === 0) [rest, this.#waiting] = [Buffer.from(this.#waiting), ''];
      // Any process that shares the pipe can put it back in blocking mode, and Node cannot exit during a write.
      neverBlockOn(process.stderr);
      try {
        rest = rest.subarray((await writeAsync(STDERR, rest)).bytesWritten);
      } catch (error) {
        if (errorCode(error) === 'EAGAIN') await delay(RETRY_MS);
        else rest = Buffer.alloc(0);
      }
    }
    this.#isWriting = false;
  }

  /** One last try at exit, because the lines just before a crash explain the crash. */
  #writeOnce(): void {
    try {
      if (this.#waiting !== '') writeSync(STDERR, this.#waiting);
    } catch {
      // There is nowhere left to report the failure.
    }
  }
}
