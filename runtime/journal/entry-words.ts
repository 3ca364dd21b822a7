// A journal entry as one line, for the log, `history` and the audit trail.
import type { Setpoint } from '../../model/contracts/messages.js';
import type { Override } from '../../model/contracts/operations.js';
import { formatNumber, printable } from '../../model/support/format.js';
import type { Entry } from './entries.js';
import type { InputsRecord } from './inputs-json.js';
import type { EntryKind } from './kinds.js';

interface DataOf {
  telemetry: InputsRecord;
  decision: { machine: string; setpoint: Setpoint | null; live: boolean };
  checkpoint: { cause: string };
  state: { machine: string; state: string | null; failure?: string; inferred?: boolean };
  override: Override & { event: string; by?: string; unit: string };
  alarm: { event: string; id: string; message: string; who?: string };
  run: { event: string; policy: string; live: boolean; who?: string; clock?: string };
  summary: { ranges: Record<string, [number, number]> };
}

const SHORT_CHECKSUM = 'sha256:'.length + 12;

const rateIn = (rate: number, unit: string): string => `${formatNumber(rate, 6)}${unit.slice(1)}`;

const WORDS: { [Kind in EntryKind]: (data: DataOf[Kind]) => string } = {
  telemetry: ({ connected, stocks, machines, wear = {}, regimes = {} }) =>
    connected
      ? [
          ...[stocks, regimes, machines].flatMap((values) =>
            Object.entries(values).map(([name, value]) => `${name} ${String(value ?? 'unknown')}`),
          ),
          ...Object.entries(wear).map(([name, level]) => `${name} at wear ${level ?? 'unknown'}`),
        ].join(', ')
      : 'no connection',
  decision: ({ machine, setpoint, live }) =>
    setpoint
      ? `${machine} ${rateIn(setpoint.rate, setpoint.unit)}${live ? '' : ' (not sent)'}: ${setpoint.reason}`
      : `${machine} is no longer commanded`,
  checkpoint: ({ cause }) => `a replay can start here (${cause})`,
  state: ({ machine, state, failure, inferred }) =>
    `${machine} ${state ?? 'unknown'}${failure && state ? ` (${inferred ? 'probably ' : ''}${failure})` : ''}`,
  override: ({ event, machine, rate, unit, who, why, since, until, by, overtime }) => {
    if (event !== 'set')
      return `the override of ${machine} ${by === undefined ? 'expired' : `was ended by ${by}`}`;
    const minutes = formatNumber((until - since) / 60_000);
    return `${who} set ${machine} to ${rate === null ? 'local control' : rateIn(rate, unit)} for ${minutes} min${overtime ? ' of overtime' : ''}: ${why}`;
  },
  alarm: ({ event, message, who }) =>
    `alarm ${event}${who === undefined ? '' : ` by ${who}`}: ${message}`,
  run: ({ event, policy, live, who, clock }) => {
    const time =
      clock === undefined
        ? ''
        : clock === 'twin'
          ? ", on a twin's clock"
          : `, on the time of ${clock}`;
    const name = policy.slice(0, SHORT_CHECKSUM);
    if (who !== undefined) return `${who} swapped in the policy ${name}`;
    return event === 'started'
      ? `the controller started ${live ? 'live' : 'in shadow mode'}, with ${name}${time}`
      : 'the controller stopped';
  },
  summary: ({ ranges }) =>
    Object.entries(ranges)
      .map(([name, [low, high]]) => `${name} from ${formatNumber(low)} to ${formatNumber(high)}`)
      .join(', ') || 'no new level',
};

export function describeEntry({ kind, data }: Pick<Entry, 'kind' | 'data'>): string {
  return printable((WORDS[kind] as (data: unknown) => string)(data));
}

export function whoIn({ data: { event, by, who } }: Entry): string | null {
  const name = event === 'expired' ? null : (by ?? who);
  return typeof name === 'string' ? name : null;
}
