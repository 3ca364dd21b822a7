// A record of every change of setpoint with the data behind it, as JSON lines. Writing never
// delays a setpoint, and neither memory nor disk grows without bound.
import { appendFile, mkdir, open, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf, HedgelineError } from '../model/errors.js';
import type { MachineStatus } from '../model/modes.js';
import type { Log } from '../model/ports.js';
import type { Change } from './controller.js';

export interface JournalEntry extends Change {
  ts: number;
  plant: string;
  /** The policy's checksum. */
  policy: string;
  live: boolean;
  stocks: Record<string, number | null>;
  machines: Record<string, MachineStatus | null>;
  /** Of the machines that wear, and the stocks that have regimes. */
  wear: Record<string, number>;
  regimes: Record<string, string | null>;
}

const FORMAT_VERSION = 1;
const MAX_FILE_BYTES = 50_000_000;
const MAX_PENDING_LINES = 10_000;

export class Journal {
  /** Why entries are being lost; null while they are not. */
  fault: string | null = null;
  #pending: string[] = [];
  #writing: Promise<void> | null = null;

  private constructor(
    private readonly path: string,
    private bytes: number,
    private readonly maxBytes: number,
    private readonly log: Log,
  ) {}

  /** A full file is kept as decisions.jsonl.1, in place of the one before. */
  static async open(directory: string, log: Log, maxBytes = MAX_FILE_BYTES): Promise<Journal> {
    const path = join(directory, 'decisions.jsonl');
    try {
      await mkdir(directory, { recursive: true });
      const file = await open(path, 'a+');
      try {
        const { size } = await file.stat();
        // A line that a crash cut short must not swallow the next one.
        const { buffer } = await file.read(Buffer.from('\n'), 0, 1, Math.max(0, size - 1));
        if (buffer.toString() !== '\n') await file.write('\n');
        return new Journal(path, size, maxBytes, log);
      } finally {
        await file.close();
      }
    } catch (error) {
      throw new HedgelineError(`cannot keep a journal in ${directory}: ${causeOf(error)}`);
    }
  }

  record(entry: JournalEntry): void {
    if (this.#pending.length >= MAX_PENDING_LINES) {
      this.#fail('the disk is too slow');
      return;
    }
    this.#pending.push(`${JSON.stringify({ version: FORMAT_VERSION, ...entry })}\n`);
    this.#writing ??= this.#writePending();
  }

  /** Resolves once all that was recorded is written. */
  async flush(): Promise<void> {
    await this.#writing;
  }

  async #writePending(): Promise<void> {
    while (this.#pending.length > 0) {
      const text = this.#pending.splice(0).join('');
      try {
        if (this.bytes >= this.maxBytes) {
          this.bytes = 0;
          await rename(this.path, `${this.path}.1`);
        }
        await appendFile(this.path, text);
        this.bytes += Buffer.byteLength(text);
        this.fault = null;
      } catch (error) {
        this.#fail(causeOf(error));
      }
    }
    this.#writing = null;
  }

  #fail(cause: string): void {
    const isNews = this.fault === null;
    this.fault = `decisions are missing from the journal ${this.path}: ${cause}. Control goes on`;
    if (isNews) this.log(this.fault);
  }
}
