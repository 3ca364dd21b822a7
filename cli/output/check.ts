// What `check` prints.
import type { FileReport } from '../../app/check/check.js';
import type { Capacity } from '../../compiler/capacity/capacity.js';
import { formatPercent, formatRate, listOf, printable } from '../../model/support/format.js';
import type { TimeUnit } from '../../model/support/time.js';
import type { Trial } from '../../runtime/wiring/trial.js';
import { textTable } from './text-table.js';

function describeMargin(margin: number): string {
  return `${margin < 0 ? '' : '+'}${formatPercent(margin)}`;
}

function caveatLines({ blocking, crews = [], bounded = [], spreads }: Capacity): string[] {
  return [
    ...crews.map(({ crew, waiting }) =>
      waiting === 'counted'
        ? `That counts the waits for crew ${crew}, with the best order of repairs; a machine's own output does not.`
        : `Waiting for crew ${crew} may lower that; it has too many machines and states to work out how far.`,
    ),
    ...bounded.map(
      (machine) =>
        `The output of ${machine} is an upper bound; it has too many states to follow through the week.`,
    ),
    ...(spreads
      ? [
          `The spreads of ${listOf(spreads)} change that, and are left out; \`hedgeline simulate\` counts them.`,
        ]
      : []),
    ...(blocking === 'left out'
      ? [
          'Waiting on full and empty buffers lowers that; the plant is too large to work out how far.',
        ]
      : []),
  ];
}

function capacityLines(
  capacity: Capacity,
  timeUnit: TimeUnit,
  identical: NonNullable<FileReport['identical']>,
): string[] {
  const rate = (value: number): string => formatRate(value, timeUnit, 4);
  const { speeds, supplies } = capacity;
  const hasCalendars = speeds.some(({ open }) => open !== undefined);
  const header = [
    'machine',
    'speed',
    'rate',
    ...(hasCalendars ? ['open'] : []),
    'available',
    'good output',
  ];
  const kindOf = (machine: string): (typeof identical)[number] | undefined =>
    identical.find(({ machines }) => machines.includes(machine));
  const listed = speeds.filter(
    ({ machine }) => (kindOf(machine)?.machines[0] ?? machine) === machine,
  );
  const haveSpeeds = listed.some(
    ({ machine }, row) => kindOf(machine) && listed[row + 1]?.machine === machine,
  );
  const rows = listed.map((own) => [
    kindOf(own.machine)?.name ?? own.machine,
    own.speed,
    rate(own.rate),
    ...(hasCalendars ? [formatPercent(own.open ?? 1)] : []),
    formatPercent(own.availability),
    `${rate(own.output)}${own.disposes ? ' scrapped' : ''}`,
    ...own.supplies.flatMap(({ sustainable, margin }) => [
      rate(sustainable),
      describeMargin(margin),
    ]),
  ]);
  return [
    ...textTable(
      [...header, ...supplies.flatMap(({ stock }) => [`${stock} sustained`, 'margin'])],
      rows,
      2,
    ),
    ...(haveSpeeds
      ? ['Of identical machines, one is at the speed of its row, and the others are at their best.']
      : []),
    ...supplies.map(
      ({ stock, demand, sustainable, margin, lost }) =>
        `At the best speeds, ${stock} can be supplied at ${rate(sustainable)} against a demand of ${rate(demand)}: a margin of ${describeMargin(margin)}.${lost && margin < 0 ? ' The rest of the demand is lost.' : ''}`,
    ),
    ...caveatLines(capacity),
  ];
}

/** Only for a file that gave a plant. */
export function reportInWords({
  file,
  ok,
  summary,
  time_unit,
  capacity,
  identical = [],
  notes,
}: FileReport): string {
  const lines = [
    ...(capacity ? capacityLines(capacity, time_unit!, identical) : []),
    ...notes.map((note) => `note: ${note}`),
  ];
  return [
    `${file}: ${ok ? 'ok' : 'cannot be solved'} (${summary!})`,
    ...lines.map((line) => `  ${line}`),
  ].join('\n');
}

export function trialInWords({ samples, signals, writes }: Trial): string {
  return [
    ...samples.flatMap(({ topic, fault }) =>
      fault === null ? [] : `The sample on ${topic} is rejected: ${fault}`,
    ),
    'Read:',
    ...signals.map(({ words }) => `  ${words}`),
    'Written at top rate:',
    ...writes.map(
      ({ machine, topic, payload }) =>
        `  ${machine}: ${topic === null ? `nothing; ${payload}` : `${payload} on ${topic}`}`,
    ),
  ]
    .map(printable)
    .join('\n');
}
