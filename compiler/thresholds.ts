// Compresses a chain's action at every node into thresholds. Nothing is assumed about their number
// or order.
import { roundToDigits } from '../model/numbers.js';
import type { Table, Threshold } from '../model/policy.js';
import type { Candidate } from './actions.js';
import type { Chain } from './chain.js';
import type { Range } from './grid.js';
import type { ChainSolution } from './policy-iteration.js';

export type Zoning = Pick<Table, 'thresholds' | 'zones'>;

/** The nodes `first` to `last` share an action. */
interface Run {
  action: number;
  first: number;
  last: number;
}

/** A threshold, and the rates of the zone above it. */
interface Change extends Threshold {
  rates: number[];
}

const LEVEL_DIGITS = 7;
const WIDE_SHARE = 0.005;

function runsOf(chain: Chain, mode: number, sound: Range): Run[] {
  const { modeCount } = chain.problem.transitions;
  const runs: Run[] = [];
  chain.levels.forEach((level, node) => {
    if (level < sound.from || level > sound.to) return;
    const action = chain.choices[node * modeCount + mode]!;
    const run = runs.at(-1);
    if (run?.action === action) run.last = node;
    else runs.push({ action, first: node, last: node });
  });
  return runs;
}

function midway({ levels }: Chain, first: number, last: number): number {
  return roundToDigits((levels[first]! + levels[last]!) / 2, LEVEL_DIGITS);
}

/** The cost has a corner at 0, so a change that the grid places beside 0 lies on it. */
function levelBetween(chain: Chain, first: number, last: number): number {
  return chain.levels[first]! <= 0 && chain.levels[last]! >= 0 ? 0 : midway(chain, first, last);
}

/** What an action's failures and repairs cost per time unit at a node. */
function riskOf(
  { chain, values }: ChainSolution,
  mode: number,
  node: number,
  action: number,
): number {
  const { modeCount, jumpsPerMode, targets, jumpRates, eventCostRates } = chain.problem.transitions;
  let risk = eventCostRates[action]!;
  for (let jump = 0; jump < jumpsPerMode; jump++) {
    const gain =
      values[node * modeCount + targets[mode * jumpsPerMode + jump]!]! -
      values[node * modeCount + mode]!;
    risk += jumpRates[action * jumpsPerMode + jump]! * gain;
  }
  return risk;
}

/** Where two zones meet, with any nodes between them at which the chain holds the stock still. */
interface Border {
  below: Run;
  held: Run | null;
  above: Run;
}

const TIE = 1e-6;

/**
 * The cheapest way to stay on a border that both zones push toward, or null if that is to alternate
 * between them. It is worked out afresh: the nodes round a hedging point are so nearly tied that
 * the chain's own choice there can be rounding noise.
 */
function cheapestHold(
  solution: ChainSolution,
  mode: number,
  { below, held, above }: Border,
): Candidate | null {
  const { candidates, drifts, firstAction } = solution.chain.problem.transitions;
  const risk = (action: number): number =>
    riskOf(solution, mode, held?.first ?? below.last, action);
  const [rise, fall] = [drifts[below.action]!, -drifts[above.action]!];
  const zonesRisk = (fall * risk(below.action) + rise * risk(above.action)) / (rise + fall);
  const tie = TIE * Math.abs(zonesRisk);
  let best: Candidate | null = null;
  let bestRisk = zonesRisk;
  for (let action = firstAction[mode]!; action < firstAction[mode + 1]!; action++) {
    const candidate = candidates[action]!;
    if (candidate.kind === 'plain' || (candidate.kind === 'alternating' && !held)) continue;
    // On a tie, one steady rate is kinder to the machines than switching.
    const wins: boolean =
      candidate.kind === 'steady' && !best
        ? risk(action) <= bestRisk + tie
        : risk(action) < bestRisk - tie;
    if (wins) [best, bestRisk] = [candidate, risk(action)];
  }
  return best;
}

function changesAt(
  solution: ChainSolution,
  mode: number,
  border: Border,
  rates: number[],
): Change[] {
  const { chain } = solution;
  const { drifts } = chain.problem.transitions;
  const { below, held, above } = border;
  // An action that has only the node at 0 still needs a zone: the half step on each side.
  const isOnlyZero = ({ first, last }: Run): boolean => first === last && chain.levels[first] === 0;
  const place = isOnlyZero(below) || isOnlyZero(above) ? midway : levelBetween;
  const level = held
    ? levelBetween(chain, held.first, held.last)
    : place(chain, below.last, above.first);

  const attracts = drifts[below.action]! > 0 && drifts[above.action]! < 0;
  const hold = attracts ? cheapestHold(solution, mode, border) : null;
  if (hold?.kind !== 'alternating')
    return [{ level, steady: hold && { rates: hold.rates }, rates }];
  // The zones of the two actions to alternate between are thinner than a step.
  return [
    { level: midway(chain, below.last, held!.first), steady: null, rates: hold.rising },
    { level, steady: null, rates: hold.falling },
    { level: midway(chain, held!.last, above.first), steady: null, rates },
  ];
}

function mostProductive(chain: Chain, mode: number): number {
  const { firstAction, drifts } = chain.problem.transitions;
  let best = firstAction[mode]!;
  for (let action = best; action < firstAction[mode + 1]!; action++) {
    if (drifts[action]! > drifts[best]!) best = action;
  }
  return best;
}

/**
 * Where slowing down makes a machine fail more, holding the stock still is best over a whole stretch
 * of levels. That is a zone of its own: a stock that rises stays at its lower end, not in its middle.
 */
function isWide({ levels }: Chain, { first, last }: Run): boolean {
  const [low, high] = [levels[first]!, levels[last]!];
  return last - first >= 2 && high - low > WIDE_SHARE * Math.max(-low, high);
}

function zoningOf(solution: ChainSolution, mode: number, sound: Range): Zoning {
  const { candidates, firstAction } = solution.chain.problem.transitions;
  const zoneRates = (run: Run): number[] | null => {
    const candidate = candidates[run.action]!;
    const isZone =
      candidate.kind === 'plain' || (candidate.kind === 'steady' && isWide(solution.chain, run));
    return isZone ? candidate.rates : null;
  };
  const runs = runsOf(solution.chain, mode, sound);
  // A grid that was given by hand can end on a level that the stock is held at.
  const [lowest, highest] = [runs[0]!, runs.at(-1)!];
  if (!zoneRates(lowest))
    runs.unshift({ ...lowest, last: lowest.first, action: mostProductive(solution.chain, mode) });
  if (!zoneRates(highest))
    runs.push({ ...highest, first: highest.last, action: firstAction[mode]! });

  let below = runs[0]!;
  let held: Run | null = null;
  const zoning: Zoning = { thresholds: [], zones: [{ rates: zoneRates(below)! }] };
  for (const run of runs.slice(1)) {
    const ratesAbove = zoneRates(run);
    if (!ratesAbove) {
      held = { ...run, first: (held ?? run).first };
      continue;
    }
    for (const { rates, ...threshold } of changesAt(
      solution,
      mode,
      { below, held, above: run },
      ratesAbove,
    )) {
      if (rates.join() === zoning.zones.at(-1)!.rates.join()) continue;
      zoning.thresholds.push(threshold);
      zoning.zones.push({ rates });
    }
    [below, held] = [run, null];
  }
  return zoning;
}

/** Changes of action outside `sound` are artefacts of the edges; the last sound action goes on there. */
export function zoningsOf(solution: ChainSolution, sound: Range): Zoning[] {
  const { modeCount } = solution.chain.problem.transitions;
  return Array.from({ length: modeCount }, (_, mode) => zoningOf(solution, mode, sound));
}

/** Whether every mode stops all machines at high enough levels. */
export function stopsInEveryMode(zonings: Zoning[]): boolean {
  return zonings.every(({ zones }) => zones.at(-1)!.rates.every((rate) => rate === 0));
}
