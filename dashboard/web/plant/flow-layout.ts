// Places each stock and machine in the flow diagram. Material flows from left to right. A machine that makes
// nothing hangs below the stock that it empties.
import type { MachineSnapshot, PlantSnapshot } from '../../../model/contracts/snapshot.js';
import { sum } from '../../../model/support/numbers.js';

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Layout {
  width: number;
  height: number;
  stocks: Map<string, Box>;
  machines: Map<string, Box>;
}

const SIZES = { machine: { width: 146, height: 52 }, stock: { width: 116, height: 68 } };
const GAP = { wide: 64, narrow: 22, down: 10, drain: 26 };
/** The margin at the diagram's sides, for the arrows of inflow and demand. */
export const SIDE = 100;

/** How many machines lie between each stock and the end of its line. A loop is cut where it closes. */
function distancesOf({ stocks, machines }: PlantSnapshot): Map<string, number> {
  const distances = new Map<string, number>();
  const distanceOf = (stock: string): number => {
    if (distances.has(stock)) return distances.get(stock)!;
    distances.set(stock, -1);
    const onward = machines.flatMap(({ takes, makes }) =>
      takes === stock && makes !== null ? 1 + distanceOf(makes) : [],
    );
    return distances.set(stock, Math.max(0, ...onward)).get(stock)!;
  };
  for (const { name } of stocks) distanceOf(name);
  return distances;
}

interface Item {
  kind: keyof typeof SIZES;
  name: string;
  /** The room between it and the item above. */
  gap: number;
}

/** From left to right. A column's first item gives it its kind and its width. */
function columnsOf(plant: PlantSnapshot): Item[][] {
  const distances = distancesOf(plant);
  const machinesThat = (fits: (machine: MachineSnapshot) => boolean, gap: number): Item[] =>
    plant.machines.filter(fits).map(({ name }) => ({ kind: 'machine', name, gap }));
  const columns: Item[][] = [];
  for (let distance = Math.max(...distances.values()); distance >= 0; distance--) {
    const here = plant.stocks.filter(({ name }) => distances.get(name) === distance);
    columns.push(
      here.flatMap(({ name }) => machinesThat(({ makes }) => makes === name, GAP.down)),
      here.flatMap(({ name }): Item[] => [
        { kind: 'stock', name, gap: GAP.down },
        ...machinesThat(({ makes, takes }) => makes === null && takes === name, GAP.drain),
      ]),
    );
  }
  return columns.filter((column) => column.length > 0);
}

const heightOf = (column: Item[]): number =>
  sum(column.map(({ kind, gap }) => gap + SIZES[kind].height)) - GAP.down;

export function layoutOf(plant: PlantSnapshot): Layout {
  const columns = columnsOf(plant);
  const height = Math.max(...columns.map(heightOf)) + 8;
  const across = columns.length > 4 ? GAP.narrow : GAP.wide;
  const boxes = { stock: new Map<string, Box>(), machine: new Map<string, Box>() };
  let x = columns[0]![0]!.kind === 'stock' ? SIDE : 4;
  for (const column of columns) {
    const { width } = SIZES[column[0]!.kind];
    let y = (height - heightOf(column)) / 2 - GAP.down;
    for (const { kind, name, gap } of column) {
      const size = SIZES[kind];
      boxes[kind].set(name, { ...size, x: x + (width - size.width) / 2, y: y + gap });
      y += gap + size.height;
    }
    x += width + across;
  }
  return { width: x - across + SIDE, height, stocks: boxes.stock, machines: boxes.machine };
}
