// A fill rate stands for a backlog cost: the lowest under which the cheapest policy meets that share of demand at once.
import { meanFlows } from '../model/plant/physics.js';
import type { Plant, Stock } from '../model/plant/plant.js';
import { PlantProblemError } from '../model/plant/problems.js';
import { demandInAStop } from '../model/plant/stops.js';
import { formatShare } from '../model/support/format.js';
import { clamp, largest, roundToDigits, sum } from '../model/support/numbers.js';
import { COST_DIGITS } from './thresholds/assemble-policy.js';
import type { Shortage, Solved } from './solved.js';

/** One search: how far it goes from its start, and the share of its target by which the unmet demand may differ. */
interface Reach {
  down: number;
  up: number;
  slack: number;
}

/** A search on quick, rough solves leads up to one on fine solves. */
const REACHES: Record<'rough' | 'fine', Reach> = {
  rough: { down: 1e-3, up: 1e4, slack: 0.05 },
  fine: { down: 1 / 3, up: 30, slack: 0.01 },
};
/** The most that one round changes a backlog cost, as a factor. */
const LONGEST_STEP = 30;
/** The share of the backlog's cost that the cost without it may be off by. */
const DOUBT = 0.003;
const MOST_ROUNDS = 12;

export const hasFillRate = ({ stocks }: Plant): boolean =>
  stocks.some(({ fillRate }) => fillRate !== undefined);

/** For one stock the best hedge has a backlog for the share holding ÷ (holding + backlog) of the time. */
function firstGuess(plant: Plant, stock: Stock): number | null {
  if (stock.fillRate === undefined) return null;
  const making =
    largest(
      plant.machines.map(({ itemCost = 0 }) => itemCost),
      1,
    ) *
    (meanFlows(stock).demand / demandInAStop(plant));
  const holding =
    stock.holdingCost || largest(plant.stocks.map(({ holdingCost }) => holdingCost)) || making;
  return (holding * stock.fillRate) / (1 - stock.fillRate);
}

/** Logarithms: of a backlog cost, and of the unmet demand under it over the target. */
interface Trial {
  cost: number;
  excess: number;
}

/** The search for one stock's backlog cost, by secants within a bracket. */
class Search {
  /** The logarithm of the cost to try. */
  cost: number;
  #last: Trial | null = null;
  /** The bracket, and whether a trial has been made at each of its ends. */
  readonly #low: { cost: number; isTried: boolean };
  readonly #high: { cost: number; isTried: boolean };

  constructor(
    start: number,
    private readonly reach: Reach,
  ) {
    this.cost = Math.log(start);
    this.#low = { cost: Math.log(start * reach.down), isTried: false };
    this.#high = { cost: Math.log(start * reach.up), isTried: false };
  }

  /** Takes the `excess` under the present cost. Returns whether the search is over; if not, moves on. */
  endsWith(excess: number): boolean {
    const [cost, last, low, high] = [this.cost, this.#last, this.#low, this.#high];
    this.#last = { cost, excess };
    if (Math.abs(excess) <= this.reach.slack) return true;
    Object.assign(excess > 0 ? low : high, { cost, isTried: true });
    // A bracket this narrow has a jump of the unmet demand in it, or is the end of the reach.
    if (high.cost - low.cost < 2 * this.reach.slack) return true;
    const slope = last && last.cost !== cost ? (excess - last.excess) / (cost - last.cost) : -1;
    const most = Math.log(LONGEST_STEP);
    const margin = low.isTried && high.isTried ? (high.cost - low.cost) / 10 : 0;
    this.cost = clamp(
      cost + clamp(-excess / Math.min(slope, -1e-9), -most, most),
      low.cost + margin,
      high.cost - margin,
    );
    return false;
  }
}

/** A policy under some backlog costs, with a cost that leaves the backlog out. The lists are by stock. */
interface Priced {
  solved: Solved;
  implied: (number | null)[];
  shortages: (Shortage | null)[];
  /** As in a `Trial`; 0 for a stock with no fill rate. */
  excesses: number[];
}

function pricedAt(
  plant: Plant,
  implied: (number | null)[],
  solveFor: (priced: Plant) => Solved,
  slack: number,
): Priced {
  const stocks = plant.stocks.map((stock, index) => ({
    ...stock,
    backlogCost: implied[index] ?? stock.backlogCost,
  }));
  const solved = solveFor({ ...plant, stocks });
  const shortages = stocks.map(({ name }, index) =>
    implied[index] === null ? null : solved.shortageOf(name),
  );
  const excesses = shortages.map((own, index) =>
    own ? Math.log(Math.max(own.unmet / (1 - stocks[index]!.fillRate!), 1e-6)) : 0,
  );
  // Near its target, a backlog goes as the unmet demand, and the policy trades it against other costs at par.
  const owing = sum(
    excesses.map(
      (excess, index) =>
        (implied[index] ?? 0) *
        (shortages[index]?.owed ?? 0) *
        (1 - (Math.abs(excess) <= slack ? excess : 0)),
    ),
  );
  const error = solved.error + DOUBT * Math.abs(owing);
  const cost = solved.cost - owing > error ? solved.cost - owing : 0;
  return {
    solved: { ...solved, cost: roundToDigits(cost, COST_DIGITS), error: roundToDigits(error, 2) },
    implied,
    shortages,
    excesses,
  };
}

/** The cheapest policy found that meets the fill rates or, if none does, the last. */
function searched(
  plant: Plant,
  starts: (number | null)[],
  reach: Reach,
  solveFor: (priced: Plant) => Solved,
): Priced {
  const searches = starts.map((start) => (start === null ? null : new Search(start, reach)));
  let best: Priced | undefined;
  for (let round = 1; ; round++) {
    const implied = searches.map((search) => search && roundToDigits(Math.exp(search.cost), 4));
    const priced = pricedAt(plant, implied, solveFor, reach.slack);
    const { cost, error } = priced.solved;
    // Where the machines meet the fill rate with no stock at all, a lower backlog cost changes nothing.
    if (
      priced.excesses.every((excess) => excess <= reach.slack) &&
      !(best && best.solved.cost <= cost + error)
    )
      best = priced;
    const ends = searches.map((search, index) => search?.endsWith(priced.excesses[index]!) ?? true);
    if (ends.every(Boolean) || round === MOST_ROUNDS || best?.solved.cost === 0)
      return best ?? priced;
  }
}

function unreachable({ name, fillRate, capacity }: Stock, { unmet }: Shortage): PlantProblemError {
  return new PlantProblemError([
    {
      severity: 'error',
      message: `no policy meets ${formatShare(fillRate!, 6)} of the demand for ${name} at once: the most is about ${formatShare(1 - unmet, 4)}`,
      help: `${capacity === null ? 'add machine capacity' : `raise the capacity of ${name}`}, shorten repairs or lower the fill rate`,
      place: { kind: 'stock', name, key: 'fill_rate' },
    },
  ]);
}

/** The policy that meets the plant's fill rates, with a cost that leaves the backlog out. `implied` is by stock. */
export function meetingFillRates(
  plant: Plant,
  solveFor: Record<keyof typeof REACHES, (priced: Plant) => Solved>,
): Pick<Priced, 'solved' | 'implied'> {
  const guesses = plant.stocks.map((stock) => firstGuess(plant, stock));
  const near = searched(plant, guesses, REACHES.rough, solveFor.rough);
  const { solved, implied, shortages, excesses } = searched(
    plant,
    near.implied,
    REACHES.fine,
    solveFor.fine,
  );
  const short = excesses.findIndex((excess) => excess > REACHES.fine.slack);
  if (short >= 0) throw unreachable(plant.stocks[short]!, shortages[short]!);
  // The search's slack is an error of the levels too: they grow as the logarithm of the unmet demand.
  const least =
    REACHES.fine.slack /
    Math.max(1, ...plant.stocks.map(({ fillRate = 0 }) => -Math.log1p(-fillRate)));
  const levelErrors = solved.levelErrors.map((own) => ({
    ...own,
    error: Math.max(own.error, least),
  }));
  return { solved: { ...solved, levelErrors }, implied };
}
