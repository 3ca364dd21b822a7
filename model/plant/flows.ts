// What a machine does to the stocks. Other code uses these functions, and does not itself read a machine's
// `makes`, `takes` and `yield`.
import type { Machine } from './plant.js';

export interface Flow {
  stock: number;
  /** What each item that the machine works on adds to the stock; negative for a stock that it takes from. */
  perItem: number;
}

/** A machine's flows, with its inputs first. */
export function flowsOf({ makes, takes, yield: good }: Machine): Flow[] {
  const outputs = makes === null ? [] : [{ stock: makes, perItem: good }];
  return takes === null ? outputs : [{ stock: takes, perItem: -1 }, ...outputs];
}

/** A stock's `perItem` in `flowsOf`, or 0. It avoids building that list, as it runs for every drift. */
export function effectOn(stock: number, machine: Machine): number {
  return machine.makes === stock ? machine.yield : machine.takes === stock ? -1 : 0;
}

function stocksOf(machine: Machine, sign: 1 | -1): number[] {
  const stocks: number[] = [];
  for (const { stock, perItem } of flowsOf(machine)) if (sign * perItem > 0) stocks.push(stock);
  return stocks;
}

export function inputStocksOf(machine: Machine): number[] {
  return stocksOf(machine, -1);
}

export function outputStocksOf(machine: Machine): number[] {
  return stocksOf(machine, 1);
}

/** The stock whose level a machine's thresholds refer to. */
export function controlledStockOf(machine: Machine): number {
  return machine.makes ?? machine.takes!;
}

/** Whether what the machine takes is gone. It then runs above its thresholds, where others run below theirs. */
export function disposes(machine: Machine): boolean {
  return machine.makes === null;
}

/** The same machine in a plant whose stocks are numbered otherwise. */
export function withStocksRenumbered(
  machine: Machine,
  renumber: (stock: number) => number,
): Machine {
  const { makes, takes } = machine;
  return {
    ...machine,
    makes: makes === null ? null : renumber(makes),
    takes: takes === null ? null : renumber(takes),
  };
}
