// A controller's log, on standard error. A reader that stalls loses lines, and holds up nothing.
import { destination, pino, stdTimeFunctions } from 'pino';
import type { Log } from '../../model/ports.js';

export type LogFormat = 'json' | 'text';

const STDERR = 2;
const MAX_UNWRITTEN_BYTES = 1_000_000;

/** By default, text on a terminal and JSON lines anywhere else. */
export function loggerFor(format: LogFormat = process.stderr.isTTY ? 'text' : 'json'): Log {
  const stream = destination({
    fd: STDERR,
    sync: false,
    maxLength: MAX_UNWRITTEN_BYTES,
    retryEAGAIN: () => true,
  });
  stream.on('error', () => undefined);
  if (format === 'text') {
    return (message, { plant, stack } = {}) =>
      void stream.write(
        `${new Date().toISOString()} ${plant ? `${plant}: ` : ''}${message}\n${stack ? `${stack}\n` : ''}`,
      );
  }
  const logger = pino(
    {
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    stream,
  );
  return (message, { level = 'info', ...fields } = {}) => logger[level](fields, message);
}
