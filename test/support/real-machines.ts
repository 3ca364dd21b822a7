// Small plants that each use one of the keys for real machines, solved once for all the tests of a process.
import { policyOf } from './plants.js';

const PARTS = 'stock parts { demand: 100/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }';
const fitted = (name: string, rate: number, mtbf: number, mttr: number) =>
  `machine ${name} { makes: parts, max_rate: ${rate}/h, mtbf: ${mtbf} h, mttr: ${mttr} h, crew: fitters }`;

export const REAL_MACHINES = {
  starts: `plant starts { currency: "EUR" } ${PARTS}
    machine press { makes: parts, max_rate: 200/h, min_rate: 200/h, start_cost: 150, fails: running, mtbf: 40 h, mttr: 3 h }`,
  twoStarts: `plant two_starts { } ${PARTS}
    machine big { makes: parts, max_rate: 130/h, min_rate: 130/h, start_cost: 150, mtbf: 40 h, mttr: 3 h }
    machine small { makes: parts, max_rate: 60/h, min_rate: 60/h, start_cost: 40, failure_rate: 0 }`,
  switched: `plant switched { } ${PARTS}
    machine press { makes: parts, max_rate: 200/h, min_rate: 200/h, mtbf: 40 h, mttr: 3 h }`,
  jams: `plant jams { } ${PARTS}
    machine filler {
      makes: parts, max_rate: 150/h
      failure jam { mtbf: 2 h, mttr: 0.25 h }
      failure breakdown { mtbf: 100 h, repair standard { mttr: 6 h } repair rush { mttr: 2 h, cost: 1500 } }
    }`,
  crew: `plant crew { } crew fitters { size: 1 }
    stock parts { demand: 4/h, holding_cost: 1/h, backlog_cost: 15/h }
    ${fitted('a', 3, 40, 4)} ${fitted('b', 2, 30, 3)} ${fitted('c', 1, 25, 5)}`,
  shifts: `plant shifts { } calendar days { open: "Mon-Fri 06:00-22:00" }
    stock parts { demand: 40/h, holding_cost: 0.02/h, backlog_cost: 0.5/h }
    machine press { makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 3 h, calendar: days }`,
  tariff: `plant tariff { } calendar peak { open: "Mon-Sun 08:00-20:00" }
    stock parts { demand: 60/h, holding_cost: 0.01/h, backlog_cost: 0.5/h }
    machine mill { makes: parts, max_rate: 120/h, item_cost: 0.2, mtbf: 60 h, mttr: 3 h, during peak { item_cost: 0.5 } }`,
  lostSales: `plant lost_sales { }
    stock parts { demand: 100/h, holding_cost: 0.02/h, lost_sale_cost: 9 }
    machine press { makes: parts, max_rate: 140/h, item_cost: 1, mtbf: 40 h, mttr: 4 h }
    machine supplier { makes: parts, max_rate: 100/h, item_cost: 4, failure_rate: 0 }`,
  disposal: `plant disposal { }
    stock returns {
      demand: 2/h, holding_cost: 0.3/h, backlog_cost: 15/h
      regime few { inflow: 1/h, lasts: 10 h }
      regime many { inflow: 4/h, lasts: 10 h }
    }
    machine scrap { takes: returns, max_rate: 3/h, item_cost: 0.5, mtbf: 40 h, mttr: 3 h }`,
  fillRate: `plant promise { }
    stock parts { demand: 100/h, holding_cost: 0.02/h, fill_rate: 99% }
    machine press { makes: parts, max_rate: 120/h, mtbf: 40 h, mttr: 2 h }`,
};

const SOLVED = new Map<string, ReturnType<typeof policyOf>>();

export function realPolicy(name: keyof typeof REAL_MACHINES) {
  if (!SOLVED.has(name)) SOLVED.set(name, policyOf(REAL_MACHINES[name]));
  return SOLVED.get(name)!;
}
