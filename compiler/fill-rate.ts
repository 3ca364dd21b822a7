// A fill rate stands for a backlog cost: the lowest under which the cheapest policy meets that share of demand at once.
import { meanFlows } from '../model/plant/physics.js';
import type { Plant, Stock } from '../model/plant/plant.js';
import { PlantProblemError } from '../model/plant/problems.js';
import { demandInAStop } from '../model/plant/stops.js';
import { formatShare } from '../model/support/format.js';
import { clamp, largest, roundToDigits, sum } from '../model/support/numbers.js';
import { COST_DIGITS } from './thresholds/assemble-policy.js';
import type { Shortage, Solved } from './solved.js';

/** The unmet demand may differ from its target by this share of it. */
const SLACK = 0.01;
/** The share of the backlog's cost that the cost without it may be off by. */
const DOUBT = 0.003;
/** How far the search goes from its first guess, and in one step. */
const FACTORS = { down: 1e-3, up: 1e4, step: 30 };
/** Costs nearer than this factor have a jump in the unmet demand between them, if they still straddle the target. */
const SAME_COST = 1.02;
const MOST_ROUNDS = 14;

export const hasFillRate = ({ stocks }: Plant): boolean =>
  stocks.some(({ fillRate }) => fillRate !== undefined);

/** Logarithms: of a backlog cost, and of the unmet demand under it over the target. */
interface Trial {
  cost: number;
  excess: number;
}

/** The search for one stock's backlog cost. */
class Search {
  /** The logarithm of the cost to try. */
  cost: number;
  readonly #first: number;
  #last: Trial | null = null;
  /** The nearest trials on each side of the target. */
  #tooLow: Trial | null = null;
  #enough: Trial | null = null;

  constructor(
    plant: Plant,
    readonly stock: Stock,
  ) {
    // For one stock the best hedge has a backlog for the share holding ÷ (holding + backlog) of the time.
    const upkeep =
      largest(
        plant.machines.map(({ itemCost = 0 }) => itemCost),
        1,
      ) *
      (meanFlows(stock).demand / demandInAStop(plant));
    const holding =
      stock.holdingCost || largest(plant.stocks.map(({ holdingCost }) => holdingCost)) || upkeep;
    this.cost = this.#first = Math.log((holding * stock.fillRate!) / (1 - stock.fillRate!));
  }

  /** Takes the unmet demand under the present cost. Returns whether that cost is the answer; if not, moves on. */
  accepts(unmet: number): boolean {
    const trial = {
      cost: this.cost,
      excess: Math.log(Math.max(unmet / (1 - this.stock.fillRate!), 1e-6)),
    };
    const last = this.#last;
    this.#last = trial;
    if (Math.abs(trial.excess) <= SLACK) return true;
    if (trial.excess > 0) this.#tooLow = trial;
    else this.#enough = trial;
    const [low, high] = [
      this.#tooLow?.cost ?? this.#first + Math.log(FACTORS.down),
      this.#enough?.cost ?? this.#first + Math.log(FACTORS.up),
    ];
    if (high - low < Math.log(SAME_COST)) {
      this.cost = high;
      return trial.excess < 0 || !this.#enough;
    }
    const slope =
      last && last.cost !== trial.cost
        ? (trial.excess - last.excess) / (trial.cost - last.cost)
        : -1;
    const most = Math.log(FACTORS.step);
    const aim = trial.cost + clamp(-trial.excess / Math.min(slope, -1e-9), -most, most);
    const margin = this.#tooLow && this.#enough ? (high - low) / 10 : 0;
    this.cost = clamp(aim, low + margin, high - margin);
    return false;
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
  solveFor: (priced: Plant) => Solved,
): { solved: Solved; implied: (number | null)[] } {
  const searches = plant.stocks
    .filter(({ fillRate }) => fillRate !== undefined)
    .map((stock) => new Search(plant, stock));
  let best: { solved: Solved; implied: (number | null)[] } | undefined;
  for (let round = 1; ; round++) {
    const implied = plant.stocks.map((stock) => {
      const search = searches.find((own) => own.stock === stock);
      return search ? roundToDigits(Math.exp(search.cost), 4) : null;
    });
    const solved = solveFor({
      ...plant,
      stocks: plant.stocks.map((stock, index) => ({
        ...stock,
        backlogCost: implied[index] ?? stock.backlogCost,
      })),
    });
    const shortages = searches.map(({ stock }) => solved.shortageOf(stock.name));
    // Near its target, a backlog goes as the unmet demand, and the policy trades it against other costs at par.
    const owing = sum(
      searches.map(({ stock }, at) => {
        const { owed, unmet } = shortages[at]!;
        const excess = Math.log(unmet / (1 - stock.fillRate!));
        return (
          implied[plant.stocks.indexOf(stock)]! *
          owed *
          (1 - (Math.abs(excess) <= SLACK ? excess : 0))
        );
      }),
    );
    const error = solved.error + DOUBT * Math.abs(owing);
    const cost = solved.cost - owing > error ? solved.cost - owing : 0;
    const short = searches.findIndex(
      ({ stock }, at) => shortages[at]!.unmet > (1 - stock.fillRate!) * Math.exp(SLACK),
    );
    // Where the machines meet the fill rate with no stock at all, a lower backlog cost changes nothing.
    if (short < 0 && !(best && best.solved.cost <= cost + error))
      best = {
        solved: {
          ...solved,
          cost: roundToDigits(cost, COST_DIGITS),
          error: roundToDigits(error, 2),
        },
        implied,
      };
    const verdicts = searches.map((search, at) => search.accepts(shortages[at]!.unmet));
    if (!verdicts.every(Boolean) && round < MOST_ROUNDS) continue;
    if (best) return best;
    throw unreachable(searches[short]!.stock, shortages[short]!);
  }
}
