// Places each stock and machine in the flow diagram. Material flows from left to right.
import type { PlantSnapshot } from '../../../model/contracts/snapshot.js';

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
const GAP = { wide: 64, narrow: 22, down: 10 };
/** The margin at the diagram's sides, for the arrows of inflow and demand. */
export const SIDE = 100;

/** How many machines lie between each stock and the end of its line. A loop is cut where it closes. */
function distancesOf({ stocks, machines }: PlantSnapshot): Map<string, number> {
  const distances = new Map<string, number>();
  const distanceOf = (stock: string): number => {
    if (distances.has(stock)) return distances.get(stock)!;
    distances.set(stock, -1);
    const onward = machines
      .filter(({ takes }) => takes === stock)
      .map(({ makes }) => 1 + distanceOf(makes));
    return distances.set(stock, Math.max(0, ...onward)).get(stock)!;
  };
  for (const { name } of stocks) distanceOf(name);
  return distances;
}

export function layoutOf(plant: PlantSnapshot): Layout {
  const distances = distancesOf(plant);
  const columns: { kind: keyof typeof SIZES; names: string[] }[] = [];
  for (let distance = Math.max(...distances.values()); distance >= 0; distance--) {
    const here = plant.stocks
      .filter(({ name }) => distances.get(name) === distance)
      .map(({ name }) => name);
    const makers = here.flatMap((stock) =>
      plant.machines.filter(({ makes }) => makes === stock).map(({ name }) => name),
    );
    if (makers.length > 0) columns.push({ kind: 'machine', names: makers });
    columns.push({ kind: 'stock', names: here });
  }
  const heightOf = ({ kind, names }: (typeof columns)[number]): number =>
    names.length * (SIZES[kind].height + GAP.down) - GAP.down;
  const height = Math.max(...columns.map(heightOf)) + 8;
  const gap = columns.length > 4 ? GAP.narrow : GAP.wide;
  const boxes = { stock: new Map<string, Box>(), machine: new Map<string, Box>() };
  let x = columns[0]!.kind === 'stock' ? SIDE : 4;
  for (const column of columns) {
    const size = SIZES[column.kind];
    column.names.forEach((name, row) =>
      boxes[column.kind].set(name, {
        ...size,
        x,
        y: (height - heightOf(column)) / 2 + row * (size.height + GAP.down),
      }),
    );
    x += size.width + gap;
  }
  return { width: x - gap + SIDE, height, stocks: boxes.stock, machines: boxes.machine };
}
