// Files for other tools. As in Matrix Market, every state, pair and mode counts from 1.
import { hasSpread } from '../../model/plant/failures.js';
import { criterionOf, type Plant } from '../../model/plant/plant.js';
import { throwIfAnyError } from '../../model/plant/problems.js';
import { isWeekly } from '../../model/plant/week.js';
import { csvOf, type Cell } from '../../model/support/csv.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { describeMode } from '../../model/words/modes.js';
import { hasFillRate } from '../fill-rate.js';
import { solveGrid, type SolveOptions } from '../methods.js';
import { isPlannedPerLevel } from '../per-level.js';
import { solvingProblems } from '../solve.js';
import { ChainListing } from './chain-listing.js';
import { rateMatrices, type Entry } from './rate-matrices.js';

export interface ExportedFile {
  name: string;
  /** The file's text, in pieces. It can be iterated only once. */
  chunks: Iterable<string>;
}

const MAX_PAIRS = 10_000_000;
const CHUNK_LENGTH = 1 << 18;

function* matrixMarket(
  comment: string,
  size: [number, number],
  rows: () => Iterable<Entry[]>,
): Generator<string> {
  let count = 0;
  for (const { length } of rows()) count += length;
  let text = `%%MatrixMarket matrix coordinate real general\n% ${comment}\n${size.join(' ')} ${count}\n`;
  for (const entries of rows()) {
    for (const [row, column, value] of entries) text += `${row + 1} ${column + 1} ${value}\n`;
    if (text.length < CHUNK_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

function* mapped<From, To>(items: Iterable<From>, map: (item: From) => To): Generator<To> {
  for (const item of items) yield map(item);
}

export function matrixFiles(plant: Plant): ExportedFile[] {
  const { modes, matrices } = rateMatrices(plant);
  const files = matrices.map(({ setting, entries }, index) => ({
    name: `rates-${index + 1}.mtx`,
    chunks: matrixMarket(
      `${setting}; rates per ${plant.timeUnit}`,
      [modes.length, modes.length],
      () => [entries],
    ),
  }));
  return [
    {
      name: 'modes.csv',
      chunks: csvOf(
        ['number', 'mode'],
        modes.map((mode, index) => [index + 1, mode]),
      ),
    },
    {
      name: 'matrices.csv',
      chunks: csvOf(
        ['file', 'setting'],
        files.map(({ name }, index) => [name, matrices[index]!.setting]),
      ),
    },
    ...files,
  ];
}

/** Why a plant is not one chain, and what can be exported in its place; null if it is one. */
function whyNoChain(plant: Plant): string | null {
  if (isWeekly(plant))
    return 'a plant with a calendar changes over the week, so it is not one chain; export its `tables`, its `rates` or `matrix-market`';
  if (plant.machines.some(hasSpread))
    return 'a plant with a `repair_spread` or `life_spread` is no Markov chain; export its `tables`, or the plant without its spreads';
  if (hasFillRate(plant))
    return 'a `fill_rate` is a constraint, which one chain cannot hold; export its `tables` or `rates`, or the chain with the `backlog_cost` that `solve` says the fill rate implies';
  if (plant.machines.some(isPlannedPerLevel))
    return 'with `planning: per_level` each wear level is a chain of its own; export the plant with `planning: joint`';
  return null;
}

/** The whole chain as files. Without a `grid`, it is the finest chain of an ordinary solve. */
export function chainFiles(written: Plant, options: SolveOptions = {}): ExportedFile[] {
  const refusal = whyNoChain(written);
  if (refusal) throw new HedgelineError(refusal);
  throwIfAnyError(solvingProblems(written));
  const { chain, values } = solveGrid(written, options, (progress) =>
    options.onProgress?.({ ...progress, part: 1, parts: 1 }),
  ).finest;
  const listing = new ChainListing(chain);
  if (listing.pairCount > MAX_PAIRS) {
    throw new HedgelineError(
      `the chain has ${formatNumber(listing.pairCount)} pairs of a state and an action, and the limit is ${formatNumber(MAX_PAIRS)}; give a coarser grid`,
    );
  }
  const { plant } = chain.problem;
  let pairs = 0;
  for (const { pair } of listing.pairs()) pairs = pair + 1;
  const summary = {
    plant: plant.name,
    criterion: criterionOf(plant),
    time_unit: plant.timeUnit,
    discount: plant.discount,
    states: chain.stateCount,
    pairs,
    start: listing.start.state + 1,
    cost: chain.costFrom(values, 0, listing.pointOf(listing.start)),
  };
  const titles = listing.modes.map((mode) => describeMode(plant, mode));
  const stateRows = mapped(listing.states(), (listed): Cell[] => [
    listed.state + 1,
    ...listing.pointOf(listed).slice(0, plant.stocks.length),
    titles[listed.mode]!,
  ]);
  const commandCells: Cell[][] = [];
  const pairRows = mapped(listing.pairs(), (pair): Cell[] => [
    pair.pair + 1,
    pair.state + 1,
    listing.costRateOf(pair),
    ...(commandCells[pair.action] ??= listing
      .commandsOf(pair)
      .flatMap(({ rate, maintenance, repair, serve }, machine) => [
        rate,
        maintenance,
        repair,
        ...(serve ? [serve.includes(plant.machines[machine]!.name)] : []),
      ])),
  ]);
  const commandKeys = plant.machines.flatMap(({ name, crew }) => [
    `${name}_rate`,
    `${name}_maintenance`,
    `${name}_repair`,
    ...(crew ? [`${name}_crew`] : []),
  ]);
  return [
    { name: 'chain.json', chunks: [`${JSON.stringify(summary)}\n`] },
    {
      name: 'states.csv',
      chunks: csvOf(
        ['state', ...plant.stocks.map(({ name }) => `${name}_level`), 'mode'],
        stateRows,
      ),
    },
    { name: 'pairs.csv', chunks: csvOf(['pair', 'state', 'cost_rate', ...commandKeys], pairRows) },
    {
      name: 'rates.mtx',
      chunks: matrixMarket(
        `from each pair to each state; rates per ${plant.timeUnit}`,
        [pairs, chain.stateCount],
        () => mapped(listing.pairs(), (pair) => listing.ratesOf(pair)),
      ),
    },
  ];
}
