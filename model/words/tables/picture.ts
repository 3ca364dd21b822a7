// One mode's table, as bands along one stock or as regions over two.
import type { Bands, PolicyView, RegionMap } from '../../contracts/views.js';
import { definitionOf } from '../../plant/automaton.js';
import type { PlantState } from '../../plant/modes.js';
import { speedAt } from '../../plant/physics.js';
import { withRunning } from '../../plant/starts.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import { piecesIn, stretchesOf, type Regions } from '../../policy/tables/regions.js';
import { visitsOf } from '../../policy/tables/visits/visits.js';
import { clamp, roundToDigits } from '../../support/numbers.js';
import {
  axisAround,
  joined,
  rateStyle,
  rowsOnce,
  UPKEEP_LEGENDS,
  type BandStyle,
  type Legend,
} from '../bands.js';
import { hasChoiceOfRepairs } from '../commands.js';
import type { Naming } from '../machines.js';
import { crewSteps, describeCallers, shortCrews } from './crews.js';
import { sceneOf, type Scene } from './scene.js';
import { landmarksVisited, levelsSaid } from './visited.js';

interface Layer extends Legend {
  machine: number;
  regions: Regions;
}

/** A machine's rate; with a start cost, one layer for while it is idle and one for while it runs. */
function rateLayers({ policy, present, mode, table }: Scene, machine: number): Layer[] {
  const own = present.machines[machine]!;
  const layerOf = (
    { rates, actions }: Table,
    label: Layer['label'],
    styleOf: (rate: number) => BandStyle,
  ): Layer => ({
    machine,
    label,
    regions: rates,
    styleOf: (choice) => styleOf(actions[choice]!.rates[machine]!),
  });
  const running = (rate: number): BandStyle =>
    policy.axes.length === 1 ||
    rate === 0 ||
    rate === speedAt(own, rate).upTo ||
    rate === own.minRate
      ? rateStyle(present, machine, rate)
      : { label: 'to match the flow', shade: 0.3 };
  if (!own.startCost) return [layerOf(table, (name) => name, running)];
  const tableWhile = (isRunning: boolean): Table =>
    tableIn(policy, withRunning(mode, machine, isRunning));
  return [
    layerOf(
      tableWhile(false),
      (name) => `${name}, if idle`,
      (rate) => (rate > 0 ? { label: 'start', shade: 1 } : { label: 'stay idle', shade: 0 }),
    ),
    layerOf(tableWhile(true), (name) => `${name}, if running`, running),
  ];
}

function layersOf(scene: Scene): Layer[] {
  const { policy, present, mode, table } = scene;
  const queued = shortCrews(scene).flatMap(({ machines }) => machines);
  return present.machines.flatMap((own, machine): Layer[] => {
    if (own.isClosed) return [];
    const situation = mode.machines[machine]!;
    const { upkeep, produces, isBreakdown } = definitionOf(situation.status);
    const regions = table.upkeep[machine];
    // Along one stock, the crew has a row of its own.
    const hasChoice =
      produces ||
      (isBreakdown && hasChoiceOfRepairs(own, situation.failure)) ||
      (policy.axes.length > 1 && queued.includes(machine));
    return [
      ...(produces ? rateLayers(scene, machine) : []),
      ...(regions && upkeep && hasChoice
        ? [{ ...UPKEEP_LEGENDS[upkeep](own, situation.failure), machine, regions }]
        : []),
    ];
  });
}

/** For each crew that cannot serve all who need it: whom it serves. */
function crewRows(scene: Scene, x: RegionMap['x']): Bands['rows'] {
  return shortCrews(scene).map((duty) => ({
    label: `${duty.crew.name}: first`,
    segments: joined(
      crewSteps(scene, duty, [0, 0]).map(({ served, below }, at, all) => ({
        from: all[at - 1]?.below ?? -Infinity,
        to: below ?? Infinity,
        label: describeCallers(scene, served),
        shade: (1 + duty.machines.indexOf(served.at(-1)!)) / duty.machines.length,
      })),
      x,
    ),
  }));
}

/**
 * The visited thresholds of a sample of modes, so that the axes stay put while the mode changes, and the levels that
 * the mode's own words give.
 */
function typicalLevels(policy: Policy, said: number[]): number[] {
  const stride = Math.ceil(policy.tables.length / 64);
  const sample = policy.tables.filter((_, mode) => mode % stride === 0).map(({ rates }) => rates);
  const across = landmarksVisited(policy, 1);
  const levels = sample.flatMap((regions) =>
    across.flatMap((level) =>
      stretchesOf(regions.across, level, level).flatMap(({ choice }) =>
        regions.lines[choice]!.thresholds.map((threshold) => threshold.level),
      ),
    ),
  );
  return [...levels.filter((level) => visitsOf(policy).has(0, level)), ...said];
}

function areasOf(
  { regions, styleOf }: Layer,
  x: RegionMap['x'],
  y: RegionMap['y'],
): RegionMap['areas'] {
  const areas = new Map<string, RegionMap['areas'][number]>();
  for (const [first, second] of piecesIn(regions, [x.from, y.from], [x.to, y.to])) {
    const box = [
      ...[first!.low, first!.high].map((level) => clamp(level, x.from, x.to)),
      ...[second!.low, second!.high].map((level) => clamp(level, y.from, y.to)),
    ].map((level) => roundToDigits(level, 5));
    if (box[0] === box[1] || box[2] === box[3]) continue;
    const style = styleOf(first!.choice);
    if (!areas.has(style.label)) areas.set(style.label, { ...style, boxes: [] });
    areas.get(style.label)!.boxes.push(box);
  }
  return [...areas.values()].sort((a, b) => b.shade - a.shade);
}

export function tablePictures(
  policy: Policy,
  state: PlantState,
  naming: Naming,
): Pick<PolicyView, 'bands' | 'maps'> {
  const { plant, axes } = policy;
  const scene = sceneOf(policy, state, naming);
  const layers = layersOf(scene);
  const [first, second] = axes;
  const x = axisAround(plant, first!.stock, [
    ...typicalLevels(policy, levelsSaid(policy, state)),
    ...(second ? landmarksVisited(policy, 0) : []),
  ]);
  if (second) {
    const y = axisAround(plant, second.stock, landmarksVisited(policy, 1));
    const maps = rowsOnce(
      plant,
      state,
      naming,
      layers.map((layer) => ({ ...layer, drawing: areasOf(layer, x, y) })),
    );
    return { bands: [], maps: maps.map(({ label, drawing }) => ({ label, x, y, areas: drawing })) };
  }
  const byMachine = layers.map(({ machine, label, regions, styleOf }) => {
    const stretches = stretchesOf(regions.lines[0]!).filter(({ low, high }) => high > low);
    return {
      machine,
      label,
      drawing: joined(
        stretches.map(({ low, high, choice }) => ({ from: low, to: high, ...styleOf(choice) })),
        x,
      ),
    };
  });
  const rows = rowsOnce(plant, state, naming, byMachine).map(({ label, drawing }) => ({
    label,
    segments: drawing,
  }));
  rows.push(...crewRows(scene, x));
  return { bands: rows.length > 0 ? [{ ...x, rows }] : [], maps: [] };
}
