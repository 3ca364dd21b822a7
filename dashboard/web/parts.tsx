// Small pieces that several views use.
import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { PlantSnapshot, PlantSummary } from '../../model/contracts/snapshot.js';
import type { MachineStatus } from '../../model/plant/automaton.js';
import { capitalised, formatFixed, formatNumber } from '../../model/support/format.js';
import type { Feed } from './use-feed.js';

export interface ViewProps {
  plant: PlantSnapshot;
  feed: Feed;
}

export type Signed = MachineStatus | PlantSummary['concern'] | 'closed' | 'unknown' | 'over';

/** The symbol of each status, so that no status is shown by colour alone. */
export const SIGNS: Record<Signed, string> = {
  up: '●',
  down: '■',
  maintenance: '◆',
  closed: '○',
  unknown: '?',
  alarm: '▲',
  waiting: '?',
  warning: '△',
  override: '✎',
  manual: '✎',
  stopped: '■',
  none: '✓',
  over: '△',
};

export function Sign({ of, children }: { of: Signed; children?: ComponentChildren }): JSX.Element {
  return (
    <span class={`sign ${of}`}>
      <span aria-hidden="true">{SIGNS[of]} </span>
      {children ?? of}
    </span>
  );
}

export function describeLevel(level: number | null): string {
  if (level === null) return 'unknown';
  const size =
    Math.abs(level) < 1 ? formatFixed(Math.abs(level), 2) : formatNumber(Math.abs(level), 3);
  return level < 0 && size !== '0' ? `${size} owed` : size;
}

/** A timestamp as local time, with the date unless that is today. */
export function timeOf(ts: number, nowMs: number): string {
  const date = new Date(ts);
  const isToday = date.toDateString() === new Date(nowMs).toDateString();
  return date.toLocaleString([], {
    ...(isToday ? {} : { dateStyle: 'medium' }),
    timeStyle: 'medium',
    hourCycle: 'h23',
  });
}

export function Fault({ error }: { error: string | null | undefined }): JSX.Element | null {
  return error ? (
    <p class="error" role="alert">
      {error.includes('.') ? error : capitalised(error)}
    </p>
  ) : null;
}

export function Field({
  label,
  children,
}: {
  label: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

/** Measures the available width, and draws its plot at that width. */
export function Sized({ children }: { children: (width: number) => JSX.Element }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = host.current!;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return <div ref={host}>{width > 0 && children(Math.max(width, 480))}</div>;
}

/** A submit handler that passes the form's fields, by name, to `take` instead of submitting. */
export function onForm(
  take: (fields: Record<string, string>) => void,
): (event: SubmitEvent) => void {
  return (event) => {
    event.preventDefault();
    take(
      Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Record<
        string,
        string
      >,
    );
  };
}
