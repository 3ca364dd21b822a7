import type { Fit } from '../../app/fit/fit.js';
import { countOf, formatNumber, printable } from '../../model/support/format.js';

export function blocksOf({ machines }: Fit): string {
  return Object.values(machines)
    .flatMap(({ block }) => block ?? [])
    .join('\n\n');
}

export function notesOf({ notes, machines }: Fit): string[] {
  return [
    ...notes,
    ...Object.entries(machines).flatMap(([name, own]) =>
      [...own.notes, own.verdict].map((note) => `${name}: ${note}`),
    ),
  ].map(printable);
}

export function fitInWords(fit: Fit): string {
  const shown = (value: number): string => formatNumber(value, 3);
  const within = (
    value: number | null,
    [low, high]: [number, number | null],
    unit = ` ${fit.time_unit}`,
  ): string =>
    value === null
      ? `over ${shown(low)}${unit}`
      : `${shown(value)}${unit} (${shown(low)} to ${shown(high!)})`;
  const machines = Object.entries(fit.machines).flatMap(([name, own]) => {
    const { wear, maintenance } = own;
    const lines = [
      `MTBF ${within(own.mtbf, own.mtbf_interval)}${own.mttr_interval ? `, MTTR ${within(own.mttr, own.mttr_interval)}` : ''}`,
      ...Object.entries(own.kinds ?? {}).map(
        ([kind, { failures, mtbf, mtbf_interval: lives, mttr, mttr_interval: repairs }]) =>
          `${kind}: MTBF ${within(mtbf, lives)}${repairs ? `, MTTR ${within(mttr, repairs)}` : ''}, from ${countOf(failures, 'failure')}`,
      ),
      ...(own.speeds.length > 1 ? own.speeds : []).map(
        ({ speed, failures, mtbf, mtbf_interval: interval }) =>
          `at speed ${speed}: MTBF ${within(mtbf, interval)}, from ${countOf(failures, 'failure')}`,
      ),
      ...(wear && own.model.startsWith('wear')
        ? [
            `wear: shape ${within(wear.shape, wear.shape_interval, '')}, scale ${shown(wear.scale)} ${fit.time_unit}, repair efficiency ${within(wear.repair_efficiency, wear.repair_efficiency_interval, '')}`,
          ]
        : []),
      ...(maintenance ? [`maintained ${countOf(maintenance.count, 'time')}`] : []),
      own.verdict,
      ...own.notes.map((note) => `note: ${note}`),
    ];
    return [
      `${name}: ${countOf(own.failures, 'failure')} in ${formatNumber(own.up_time)} ${fit.time_unit} of up time`,
      ...lines.map((line) => `  ${line}`),
      '',
    ];
  });
  const words = [
    ...machines,
    'Ranges are 95% intervals.',
    ...fit.notes.map((note) => `note: ${note}`),
  ].map(printable);
  return `${words.join('\n')}\n\n${blocksOf(fit)}`.trimEnd();
}
