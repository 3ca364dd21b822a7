// Results go to standard output; everything else goes to standard error.
import { once } from 'node:events';
import type { HedgelineError } from '../../model/support/errors.js';

/** How long a process that has finished its work waits for its output to be read. */
const LAST_OUTPUT_MS = 1000;

let isService = false;

/** Whether the command is one that runs until it is interrupted, and so must outlive its output. */
export const staysRunning = (): boolean => isService;

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export async function printAll(chunks: Iterable<string>): Promise<void> {
  for (const chunk of chunks) {
    if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
  }
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

export function tell(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function reportError(error: HedgelineError): void {
  // Diagnostics carry their own heading. Importing InvalidPlantError here would load the parser.
  tell('diagnostics' in error ? error.message : `error: ${error.message}`);
}

/** Node writes to a terminal synchronously, so Ctrl-S would freeze the process. No public API turns that off. */
export function neverBlockOn(stream: NodeJS.WriteStream): void {
  const { _handle: handle } = stream as { _handle?: { setBlocking?: (is: boolean) => void } };
  if (process.platform !== 'win32') handle?.setBlocking?.(false);
}

/** Starts a service, and stops it on Ctrl-C or SIGTERM, even if the signal comes during the start. */
export async function runUntilInterrupted(
  start: () => Promise<{ stop: () => Promise<void> }>,
): Promise<void> {
  isService = true;
  const interrupted = new Promise((resolve) => {
    // Not `once`: under npm, one Ctrl-C arrives twice.
    process.on('SIGINT', resolve).on('SIGTERM', resolve);
  });
  for (const stream of [process.stdout, process.stderr]) neverBlockOn(stream);
  try {
    const running = await start();
    await interrupted;
    await running.stop();
  } finally {
    // Output that nobody reads would keep the process alive. If no output waits, the process ends sooner.
    setTimeout(() => process.exit(), LAST_OUTPUT_MS).unref();
  }
}
