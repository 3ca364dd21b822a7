// One mode's table, as bands along one stock or as regions over two.
import type { PolicyView, RegionMap } from '../../contracts/views.js';
import { definitionOf } from '../../plant/automaton.js';
import type { PlantState } from '../../plant/modes.js';
import { speedAt } from '../../plant/physics.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy } from '../../policy/tables/policy.js';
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
import type { Naming } from '../machines.js';
import { landmarksVisited, levelsSaid } from './visited.js';

interface Layer extends Legend {
  machine: number;
  regions: Regions;
}

function layersOf(policy: Policy, state: PlantState): Layer[] {
  const { plant } = policy;
  const { rates, actions, upkeep } = tableIn(policy, state);
  return plant.machines.flatMap((machine, index): Layer[] => {
    const styleOf = (choice: number): BandStyle => {
      const rate = actions[choice]!.rates[index]!;
      const isPlain =
        policy.axes.length === 1 || rate === 0 || rate === speedAt(machine, rate).upTo;
      return isPlain ? rateStyle(plant, index, rate) : { label: 'to match the flow', shade: 0.3 };
    };
    const regions = upkeep[index];
    const own = definitionOf(state.machines[index]!.status);
    return [
      ...(own.produces
        ? [{ machine: index, label: (name: string) => name, regions: rates, styleOf }]
        : []),
      ...(regions && own.upkeep
        ? [{ ...UPKEEP_LEGENDS[own.upkeep](machine), machine: index, regions }]
        : []),
    ];
  });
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
  const layers = layersOf(policy, state);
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
  return { bands: rows.length > 0 ? [{ ...x, rows }] : [], maps: [] };
}
