// The one table of the language's blocks and their keys. It drives the checker and the editor's
// help, and a test checks the manual against it.
import { TIME_UNITS } from '../model/support/time.js';
import { RULE_BLOCKS } from './blocks/rules.js';
import {
  duration,
  naming,
  oneOf,
  other,
  plain,
  rate,
  type BlockSpec,
  type KeySpec,
} from './blocks/specs.js';
import { WIRING_BLOCKS } from './blocks/wiring.js';

export type { BlockSpec, Bounds, KeySpec, Named } from './blocks/specs.js';

const FAILURE = {
  failure_rate: {
    ...rate('nonnegative', 'how often it fails', '0.025/h'),
    inverse: 'mtbf',
    knowsSpeed: true,
  },
  mtbf: {
    ...duration('nonnegative', 'the mean time to a failure', '40 h'),
    inverse: 'failure_rate',
    knowsSpeed: true,
  },
};

const REPAIR = {
  repair_rate: {
    ...rate('positive', 'one over the mean time to repair', '0.5/h'),
    inverse: 'mttr',
  },
  mttr: { ...duration('positive', 'the mean time to repair', '2 h'), inverse: 'repair_rate' },
};

const FAILURE_LAW = {
  fails: oneOf(
    ['always', 'running'],
    'whether it can fail at any time, or only while it runs',
    'running',
  ),
  life_spread: plain(
    'nonnegative',
    'the standard deviation of the time to a failure, over its mean',
    '50%',
  ),
  repair_spread: plain(
    'nonnegative',
    'the standard deviation of the time to repair, over its mean',
    '50%',
  ),
};

const ITEM_COST = plain('nonnegative', 'the cost of each item worked, good or not', '1.5');

const FLOWS = {
  demand: rate('nonnegative', 'the outflow to customers', '100/h'),
  inflow: rate('nonnegative', 'the arrivals of returned products', '20/h'),
};

export const BLOCKS = {
  plant: {
    meaning: "the plant's name, time unit and measure of cost",
    parent: null,
    exampleName: 'my_plant',
    keys: {
      time_unit: oneOf(TIME_UNITS, 'the unit of every printed or published rate and time', 'h'),
      discount: rate('positive', 'the rate at which future cost is discounted', '8%/year'),
      timezone: other('the time zone that calendars follow', '"Europe/Berlin"'),
      currency: other('how reports name amounts of money', '"EUR"'),
    },
  },
  calendar: {
    meaning: 'hours that repeat every week',
    parent: null,
    exampleName: 'two_shifts',
    keys: {
      open: other('the days and hours', '"Mon-Fri 06:00-22:00"'),
      closed: other('the dates on which it does not open', '["2026-12-24..2027-01-02"]'),
    },
  },
  crew: {
    meaning: 'people who repair and maintain several machines',
    parent: null,
    exampleName: 'fitters',
    keys: { size: plain('count', 'how many machines it works on at once', '1') },
  },
  stock: {
    meaning: 'items that are held or owed',
    parent: null,
    exampleName: 'parts',
    keys: {
      holding_cost: rate('nonnegative', 'the cost of an item in stock, per time', '0.02/h'),
      backlog_cost: rate('nonnegative', 'the cost of an item owed, per time', '0.5/h'),
      lost_sale_cost: plain(
        'nonnegative',
        'the cost of an item of demand that finds no stock, and is lost',
        '9',
      ),
      fill_rate: plain('share', 'the share of demand to meet at once', '99%'),
      ...FLOWS,
      disposal: rate('nonnegative', 'the part of the inflow that is scrapped', '2/h'),
      capacity: plain('positive', 'the most that the stock holds', '500'),
      initial: plain('any', 'the starting level', '0'),
      deadband: plain('nonnegative', 'how far the level must move back to reverse a setpoint', '5'),
    },
  },
  regime: {
    meaning: 'a level of demand or returns that lasts for a random time',
    parent: 'stock',
    exampleName: 'peak',
    keys: { ...FLOWS, lasts: duration('positive', 'the mean time that it lasts', '5 days') },
  },
  during: {
    meaning: 'values that hold while a calendar is open',
    about: ['calendar'],
    parent: ['stock', 'machine'],
    exampleName: 'peak',
    keys: {
      demand: { ...FLOWS.demand, within: 'stock' },
      inflow: { ...FLOWS.inflow, within: 'stock' },
      item_cost: { ...ITEM_COST, within: 'machine' },
      max_rate: { ...rate('nonnegative', 'its top rate', '80/h'), within: 'machine' },
    },
  },
  machine: {
    meaning: 'what fills a stock, and can fail',
    parent: null,
    exampleName: 'press',
    keys: {
      makes: naming('stock', 'the stock that it fills', 'parts'),
      takes: naming('stock', 'the stock that it draws on', 'blanks'),
      yield: plain('positive share', 'the share of its output that is good', '95%'),
      max_rate: rate('positive', 'its top rate', '120/h'),
      min_rate: rate('nonnegative', 'its lowest rate other than 0', '60/h'),
      item_cost: ITEM_COST,
      start_cost: plain('nonnegative', 'the cost of each start', '150'),
      ...FAILURE,
      ...REPAIR,
      ...FAILURE_LAW,
      crew: naming('crew', 'the crew that repairs and maintains it', 'fitters'),
      calendar: naming('calendar', 'the hours in which it works', 'two_shifts'),
      min_dwell: duration('nonnegative', 'the least time between two setpoint changes', '5 min'),
      fallback: {
        ...rate('nonnegative', "the rate to command while the plant's state is unknown", '0/h'),
        choices: ['release'],
      },
    },
  },
  speed: {
    meaning: 'a band of rates with a failure rate of its own',
    parent: 'machine',
    exampleName: 'economical',
    keys: {
      up_to: rate('nonnegative', "the band's highest rate", '90/h'),
      ...FAILURE,
      failure_factor: {
        ...plain('nonnegative', "what the machine's failure rate is multiplied by", '1.5'),
        knowsSpeed: true,
      },
    },
  },
  failure: {
    meaning: 'one of several ways to fail, with its own clock and repair',
    parent: 'machine',
    exampleName: 'jam',
    keys: { ...FAILURE, ...REPAIR, ...FAILURE_LAW },
  },
  repair: {
    meaning: 'a way to repair the machine',
    parent: ['machine', 'failure'],
    exampleName: 'rush',
    keys: { ...REPAIR, cost: plain('nonnegative', 'the cost of one repair', '500') },
  },
  maintenance: {
    meaning: 'preventive work that makes the machine new',
    parent: 'machine',
    exampleName: null,
    keys: {
      routine_rate: rate('nonnegative', 'how often it starts unasked', '1/1000 h'),
      requested_rate: rate('positive', 'how soon it starts once asked for', '1/2 h'),
      duration: duration('positive', 'the mean time that it takes', '2 h'),
      cost: plain('nonnegative', 'the cost of one maintenance', '100'),
      from_wear: plain('count', 'the lowest wear level at which it may be asked for', '2'),
    },
  },
  wear: {
    meaning: 'Weibull ageing with imperfect repair',
    parent: 'machine',
    exampleName: null,
    keys: {
      shape: plain('positive', 'the Weibull shape', '3'),
      scale: duration('positive', 'the Weibull scale', '1000 h'),
      repair_efficiency: plain('share', 'the share of its age that a repair takes away', '40%'),
      failure_times: duration('positive', 'the ages at which it failed', '[640 h, 690 h]'),
      levels: plain('count', 'how many wear levels to tell apart', '20'),
      planning: oneOf(
        ['joint', 'per_level'],
        'whether wear levels are planned together or one by one',
        'joint',
      ),
    },
  },
  ...RULE_BLOCKS,
  ...WIRING_BLOCKS,
} satisfies Record<string, BlockSpec>;

export type Kind = keyof typeof BLOCKS;
export type KeyOf<K extends Kind> = keyof (typeof BLOCKS)[K]['keys'] & string;

export function isKind(word: string): word is Kind {
  return Object.hasOwn(BLOCKS, word);
}

/** The kinds of block that may contain a kind; just null for one at the top of a file. */
export function parentsOf(kind: Kind): (string | null)[] {
  const { parent }: BlockSpec = BLOCKS[kind];
  return [parent].flat();
}

export function kindsIn(parent: Kind | null): Kind[] {
  return (Object.keys(BLOCKS) as Kind[]).filter((kind) => parentsOf(kind).includes(parent));
}

/** A kind's keys: all of them, or those that it takes inside `parent`. */
export function keysOf(kind: Kind, parent?: string | null): ReadonlyMap<string, KeySpec> {
  return new Map(
    Object.entries<KeySpec>(BLOCKS[kind].keys).filter(
      ([, { within }]) => !parent || (within ?? parent) === parent,
    ),
  );
}

export const TOP_LEVEL_KINDS = kindsIn(null);
