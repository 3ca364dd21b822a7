// A controller's log, on standard error. A reader that stalls loses lines, and holds up nothing.
import { pino, stdTimeFunctions } from 'pino';
import type { Log } from '../../model/contracts/ports.js';
import { LogWriter } from './log-writer.js';

export type LogFormat = 'json' | 'text';

/** By default, text on a terminal and JSON lines anywhere else. */
export function loggerFor(format: LogFormat = process.stderr.isTTY ? 'text' : 'json'): Log {
  const stream = new LogWriter();
  if (format === 'text') {
    return (message, { plant, stack } = {}) =>
      stream.write(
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
