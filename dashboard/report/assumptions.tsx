// The report's tables of the plant. A key that the plant does not use has no column.
import type { JSX } from 'preact';
import {
  failureKindsOf,
  failureLawOf,
  failureNamesOf,
  hasSpread,
} from '../../model/plant/failures.js';
import { crewsOf } from '../../model/plant/crews.js';
import { controlledStockOf, disposes } from '../../model/plant/flows.js';
import { failureRateAt, meanFlows, topRate } from '../../model/plant/physics.js';
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import { calendarsOf } from '../../model/plant/week.js';
import { formatNumber, formatRate, formatShare, listOf } from '../../model/support/format.js';
import { countMachines, kindsOf } from '../../model/words/machines.js';
import { describeOpeningHours } from '../../model/words/week.js';
import { Table } from './table.js';

const NONE = '–';

type Column<Part> = [head: string, cellOf: (part: Part) => string];

/** The `optional` columns are shown only if some row has something in them. */
function PartTable<Part>({
  parts,
  columns,
  optional,
}: {
  parts: Part[];
  columns: Column<Part>[];
  optional: Column<Part>[];
}): JSX.Element {
  const shown = [
    ...columns,
    ...optional.filter(([, cellOf]) => parts.some((part) => cellOf(part) !== NONE)),
  ];
  return (
    <Table
      head={shown.map(([head]) => head)}
      rows={parts.map((part) => shown.map(([, cellOf]) => cellOf(part)))}
    />
  );
}

type Format = (value: number | null | undefined) => string;

function formatsOf({
  timeUnit,
  currency,
}: Plant): Record<'rate' | 'money' | 'moneyRate' | 'time', Format> {
  const unit = currency === undefined ? '' : ` ${currency}`;
  return {
    rate: (value) => (value ? formatRate(value, timeUnit, 4) : NONE),
    money: (value) => (value ? `${formatNumber(value)}${unit}` : NONE),
    moneyRate: (value) => (value ? `${formatNumber(value)}${unit}/${timeUnit}` : NONE),
    time: (perTime) => (perTime ? `${formatNumber(1 / perTime, 3)} ${timeUnit}` : NONE),
  };
}

const share = (value: number | undefined): string =>
  value === undefined ? NONE : formatShare(value, 6);

function Stocks({ plant }: { plant: Plant }): JSX.Element {
  const { rate, money, moneyRate } = formatsOf(plant);
  return (
    <PartTable<Stock>
      parts={plant.stocks}
      columns={[
        ['Stock', ({ name }) => name],
        ['Mean demand', (stock) => rate(meanFlows(stock).demand)],
        ['Cost of an item held', ({ holdingCost }) => moneyRate(holdingCost)],
      ]}
      optional={[
        ['Cost of an item owed', ({ backlogCost }) => moneyRate(backlogCost)],
        ['Cost of a lost sale', ({ lostSaleCost }) => money(lostSaleCost)],
        ['Demand to meet at once', ({ fillRate }) => share(fillRate)],
        ['Mean inflow', (stock) => rate(meanFlows(stock).inflow)],
      ]}
    />
  );
}

function Machines({ plant }: { plant: Plant }): JSX.Element {
  const { rate, money, time } = formatsOf(plant);
  const kinds = kindsOf(plant);
  const failures = kinds.flatMap(({ name, machine }) =>
    failureKindsOf(machine).map((failure) => ({
      name,
      kind: failureNamesOf(machine)[failure] ?? NONE,
      hazard: failureRateAt(machine, topRate(machine), 1, failure),
      law: failureLawOf(machine, failure),
    })),
  );
  return (
    <>
      <PartTable
        parts={kinds}
        columns={[
          ['Machine', ({ name }) => name],
          ['Top rate', ({ machine }) => rate(topRate(machine))],
        ]}
        optional={[
          ['Least rate', ({ machine }) => rate(machine.minRate)],
          ['Cost of an item', ({ machine }) => money(machine.itemCost)],
          ['Cost of a start', ({ machine }) => money(machine.startCost)],
          ['Crew', ({ machine }) => machine.crew?.name ?? NONE],
          ['Calendar', ({ machine }) => machine.calendar?.name ?? NONE],
          [
            'Disposes of',
            ({ machine }) =>
              disposes(machine) ? plant.stocks[controlledStockOf(machine)]!.name : NONE,
          ],
        ]}
      />
      {failures.length > 0 && (
        <PartTable
          parts={failures}
          columns={[
            ['Failures of', ({ name, kind }) => (kind === NONE ? name : `${name}: ${kind}`)],
            ['MTBF, new and at top rate', ({ hazard }) => time(hazard)],
            ['MTTR', ({ law }) => law.repairs.map((repair) => time(repair.rate)).join(' or ')],
          ]}
          optional={[
            ['Fails', ({ law }) => (law.failsRunning ? 'only while running' : NONE)],
            ['Spread of lives', ({ law }) => share(law.lifeSpread)],
            ['Spread of repairs', ({ law }) => share(law.repairSpread)],
          ]}
        />
      )}
    </>
  );
}

type Changes = NonNullable<Stock['during']>[number] & NonNullable<Machine['during']>[number];

/** A sentence for each calendar, `during` block and crew. */
function arrangementsOf(plant: Plant): string[] {
  const { timeUnit, timezone, currency } = plant;
  const rate = (value: number): string => formatRate(value, timeUnit, 4);
  const money = (value: number): string =>
    `${formatNumber(value)}${currency === undefined ? '' : ` ${currency}`}`;
  const said = (words: string, value: number | undefined, format: typeof rate): string[] =>
    value === undefined ? [] : [`${words} of ${format(value)}`];
  const parts: [string, Stock | Machine][] = [
    ...plant.stocks.map((stock): [string, Stock] => [stock.name, stock]),
    ...kindsOf(plant).map(({ name, machine }): [string, Machine] => [name, machine]),
  ];
  return [
    ...calendarsOf(plant).map((calendar) => {
      const dates = calendar.closed.map(([first, last]) =>
        first === last ? first : `${first} to ${last}`,
      );
      const closures =
        dates.length > 0 ? ` The policy does not plan for its closing on ${listOf(dates)}.` : '';
      return `The calendar ${calendar.name} is open ${describeOpeningHours(calendar)}${timezone ? ` (${timezone})` : ''}.${closures}`;
    }),
    ...parts.flatMap(([name, { during = [] }]) =>
      during.map((block: Changes) => {
        const changes = [
          ...said('a demand', block.demand, rate),
          ...said('an inflow', block.inflow, rate),
          ...said('a top rate', block.maxRate, rate),
          ...said('an item cost', block.itemCost, money),
        ];
        return `During ${block.calendar.name}, ${name} has ${listOf(changes)}.`;
      }),
    ),
    ...crewsOf(plant).map(
      ({ crew, machines }) =>
        `The crew ${crew.name} serves ${countMachines(plant, machines)}, ${crew.size === 1 ? 'one' : crew.size} at a time.`,
    ),
  ];
}

export function Assumptions({ plant }: { plant: Plant }): JSX.Element {
  return (
    <section>
      <h2>What it assumes</h2>
      <Stocks plant={plant} />
      <Machines plant={plant} />
      {arrangementsOf(plant).map((sentence) => (
        <p>{sentence}</p>
      ))}
      <p class="note">
        Failures and repairs take random times with these means, and stock flows evenly.
        {plant.machines.some(hasSpread) &&
          ' A spread is the standard deviation as a share of the mean.'}
      </p>
    </section>
  );
}
