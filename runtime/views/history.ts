// A plant's past from its journal, thinned out to what a chart can show.
import type { Audit, History, HistoryPoint, LaneSpan } from '../../model/contracts/views.js';
import { produces, type MachineStatus } from '../../model/plant/automaton.js';
import type { Plant } from '../../model/plant/plant.js';
import { plantAt } from '../../model/plant/week.js';
import { byStock, levelsOf } from '../../model/policy/levels.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { sum } from '../../model/support/numbers.js';
import { thresholdsSaid } from '../../model/words/view.js';
import { plantStateOf } from '../core/inputs.js';
import type { Past, Range } from '../journal/charts/past.js';
import { describeEntry, whoIn } from '../journal/entry-words.js';
import { inputsOf, type InputsRecord } from '../journal/inputs-json.js';
import { entryOf, type Row } from '../journal/reader.js';

/** Makes a lookup of the policy that was in force at a time, as far as the journal still knows. */
function policyFinder(
  { inForce, policies }: Past,
  present: Strategy,
): (ts: number) => Strategy | null {
  const loaded = new Map<string, Strategy | null>();
  return (ts) => {
    const checksum = (inForce.findLast(([since]) => since <= ts) ?? inForce[0])?.[1];
    if (checksum === undefined) return present;
    if (!loaded.has(checksum))
      loaded.set(checksum, JSON.parse(policies[checksum] ?? 'null') as Strategy | null);
    return loaded.get(checksum)!;
  };
}

function thresholdsAt(
  strategy: Strategy | null,
  inputs: InputsRecord | null,
): Map<string, number[]> {
  try {
    const state =
      strategy && inputs && plantStateOf(strategy.plant, inputsOf(strategy.plant, inputs));
    if (!state) return new Map();
    return new Map(
      byStock(strategy.plant, thresholdsSaid(strategy, state)).map((own, stock) => [
        strategy.plant.stocks[stock]!.name,
        levelsOf(own),
      ]),
    );
  } catch (error) {
    // The plant had other stocks or machines then.
    if (error instanceof HedgelineError) return new Map();
    throw error;
  }
}

/** Thins a machine's spans to one a bucket: the stop that took most of the bucket, and the share of time not up. */
function thinned(spans: LaneSpan[], { from, to, points }: Range): LaneSpan[] {
  if (spans.length <= points) return spans;
  const width = (to - from) / points;
  const buckets = Array.from({ length: points }, () => new Map<MachineStatus | null, number>());
  spans.forEach(({ ts, state }, index) => {
    const [start, end] = [ts, spans[index + 1]?.ts ?? to].map(
      (at) => (Math.max(at, from) - from) / width,
    ) as [number, number];
    for (let bucket = Math.floor(start); bucket < Math.min(end, points); bucket++) {
      const share = Math.min(end, bucket + 1) - Math.max(start, bucket);
      buckets[bucket]!.set(state, (buckets[bucket]!.get(state) ?? 0) + share);
    }
  });
  return buckets.map((shares, bucket) => {
    const stops = [...shares].filter(([own]) => !produces(own)).sort((a, b) => b[1] - a[1]);
    const running = [...shares].filter(([own]) => produces(own));
    const [state = null] = stops[0] ?? running[0] ?? [];
    const share = stops.length === 0 ? 1 : 1 - sum(running.map(([, own]) => own));
    return { ts: from + bucket * width, state, share };
  });
}

function laneOf(
  machine: string,
  changes: Past['changes'][number],
  range: Range,
  samples: Past['samples'],
): LaneSpan[] {
  const before = samples.findLast(({ ts }) => ts <= range.from);
  const all: typeof changes = [
    [before?.ts ?? range.from, before?.inputs?.machines[machine] ?? null],
    ...changes,
    ...samples.filter(({ inputs }) => !inputs).map(({ ts }): [number, null] => [ts, null]),
  ];
  return thinned(
    all.sort((a, b) => a[0] - b[0]).map(([ts, state]) => ({ ts, state, share: 1 })),
    range,
  );
}

/** When a machine closed and opened, to the nearest sample. Overtime counts as open. */
function calendarOf(
  machine: string,
  samples: Past['samples'],
  plantThen: (ts: number) => Plant | undefined,
): History['machines'][number]['calendar'] {
  return samples
    .map(({ ts, inputs }) => {
      const plant = plantThen(ts);
      if (!plant || typeof inputs?.time !== 'number' || inputs.overtime?.[machine] === true)
        return { ts, closed: false };
      const { machines } = plantAt(plant, { time: inputs.time, holidays: inputs.holidays });
      return { ts, closed: machines.some(({ name, isClosed }) => name === machine && isClosed) };
    })
    .filter(({ closed }, index, all) => closed !== all[index - 1]?.closed);
}

export function historyOf(past: Past, strategy: Strategy, range: Range): History {
  const { from, to } = range;
  const { stocks, machines } = strategy.plant;
  const { samples } = past;
  const policyAt = policyFinder(past, strategy);
  const thresholds = samples.map(({ ts, inputs }) => thresholdsAt(policyAt(ts), inputs));
  return {
    from,
    to,
    stocks: stocks.map(({ name }, stock) => ({
      name,
      points: samples.flatMap(({ ts, inputs, ranges }, index): HistoryPoint[] => {
        const [low = null, high = null] = ranges[stock] ?? [];
        const level = inputs?.stocks[name];
        const last = {
          ts,
          level: typeof level === 'number' ? level : null,
          thresholds: thresholds[index]!.get(name) ?? [],
        };
        if (low === null || high === null) return [last];
        const spread: Pick<HistoryPoint, 'range'> = low < high ? { range: [low, high] } : {};
        // A bucket that ends unknown still shows the readings that it had.
        return last.level === null
          ? [{ ...last, level: (low + high) / 2, ...spread }, last]
          : [{ ...last, ...spread }];
      }),
    })),
    machines: machines.map(({ name, calendar }, machine) => ({
      name,
      spans: laneOf(name, past.changes[machine]!, range, samples),
      ...(calendar && { calendar: calendarOf(name, samples, (ts) => policyAt(ts)?.plant) }),
    })),
  };
}

export function auditOf(file: string, rows: Row[], limit: number): Audit {
  const entries = rows.slice(0, limit).map((row) => {
    const entry = entryOf(file, row);
    return {
      id: row[0],
      ts: entry.ts,
      kind: entry.kind,
      who: whoIn(entry),
      words: describeEntry(entry),
    };
  });
  return { entries, more: rows.length > limit };
}
