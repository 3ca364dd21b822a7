// Keys, blocks and values that engineers know from elsewhere. The nearest spelling would mislead, so each has its own advice.

const ONE_PRODUCT = 'a machine makes one product: describe a family of products as one stock';
const SHIFTS =
  'write `calendar shifts { open: "Mon-Fri 06:00-22:00" }` at the top of the file, and `calendar: shifts` in the machine';
const CREW =
  'write `crew fitters { size: 1 }` at the top of the file, and `crew: fitters` in each of its machines';
const FAILURE =
  'write `failure jam { mtbf: 2 h, mttr: 5 min }` inside the machine, for each way that it fails';

/** Each entry lists words, then the advice for them. */
type Advice = [words: string, help: string][];

const FAILING: Advice = [
  ['mttf', 'write mtbf: it is the mean time from coming up to failing'],
  [
    'spread cv std_dev stdev variance',
    'write repair_spread or life_spread: the standard deviation over the mean',
  ],
  ['repair_time downtime', 'write mttr'],
];

/** By kind of block. */
const KEYS: Record<string, Advice> = {
  plant: [['tz zone', 'write timezone']],
  calendar: [
    [
      'hours days shift shifts from to start end',
      'give days and hours together, as in `open: "Mon-Fri 06:00-22:00"`',
    ],
    ['holidays holiday except', 'list the dates in `closed`'],
  ],
  stock: [
    [
      'demand_spread',
      'demand is a steady flow; for one that varies, write `regime` or `during` blocks',
    ],
    ['price', 'the policy lowers cost: give the price of an item as its lost_sale_cost'],
    ['service_level', 'write fill_rate: the share of demand that is met at once'],
    [
      'shortage_cost stockout_cost',
      'write backlog_cost if customers wait, or lost_sale_cost if they go',
    ],
    [
      'calendar',
      'a stock follows a calendar through a block, such as `during days { demand: 100/h }`',
    ],
  ],
  machine: [
    ...FAILING,
    [
      'cycle_spread',
      'items flow steadily, so cycles have no spread; for short stops, write a `failure` block',
    ],
    ['cycle_time', 'give a rate, such as `max_rate: 1/30 s`'],
    ['setup_cost', 'write start_cost, with a min_rate'],
    ['cost unit_cost', 'write item_cost, for each item, or start_cost, for each start'],
    ['shift shifts open hours', SHIFTS],
    ['setup_time changeover product products', ONE_PRODUCT],
  ],
  failure: [
    ...FAILING,
    ['crew calendar', 'it belongs in the machine block, and holds for all its failures'],
  ],
};

const BLOCKS: Advice = [
  ['product changeover', ONE_PRODUCT],
  [
    'uses',
    'a machine takes from one stock, one item for each that it works on: write `takes: STOCK`',
  ],
  ['shift shifts schedule', SHIFTS],
  ['team technician fitter', CREW],
  ['fault stop breakdown jam', FAILURE],
];

const NAMES: Advice = [
  ['unlimited', 'give a number; for the most that the machines can make, see `hedgeline check`'],
  ['item items piece unit start', 'leave it out, with its `/`: a cost for each is a plain number'],
];

function adviceIn(advice: Advice, word: string): string | undefined {
  return advice.find(([words]) => words.split(' ').includes(word.toLowerCase()))?.[1];
}

export const adviceOnKey = (word: string, kind: string): string | undefined =>
  adviceIn(KEYS[kind] ?? [], word);

export const adviceOnName = (word: string): string | undefined => adviceIn(NAMES, word);

export const adviceOnBlock = (word: string): string | undefined => adviceIn(BLOCKS, word);
