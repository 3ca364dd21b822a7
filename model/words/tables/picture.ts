// One mode's table, as bands along one stock or as regions over two.
import type { PolicyView, RegionMap } from '../../contracts/views.js';
import { definitionOf } from '../../plant/automaton.js';
import type { PlantState } from '../../plant/modes.js';
import { speedAt } from '../../plant/physics.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy } from '../../policy/tables/policy.js';
import { piecesIn, stretchesOf, type Regions } from '../../policy/tables/regions.js';
import { clamp, roundToDigits } from '../../support/numbers.js';
import {
  axisAround,
  joined,
  rateStyle,
  UPKEEP_LEGENDS,
  type BandStyle,
  type Legend,
} from '../bands.js';

interface Layer extends Legend {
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
      ...(own.produces ? [{ label: machine.name, regions: rates, styleOf }] : []),
      ...(regions && own.upkeep ? [{ ...UPKEEP_LEGENDS[own.upkeep](machine), regions }] : []),
    ];
  });
}

/** Thresholds of a sample of modes, so that the axes stay put while the mode changes. */
function typicalLevels(policy: Policy, own: Layer[]): number[] {
  const stride = Math.ceil(policy.tables.length / 64);
  const sample = policy.tables.filter((_, mode) => mode % stride === 0).map(({ rates }) => rates);
  const across = policy.axes[1]?.landmarks ?? [0];
  return [...sample, ...own.map(({ regions }) => regions)].flatMap((regions) =>
    across.flatMap((level) =>
      stretchesOf(regions.across, level, level).flatMap(({ choice }) =>
        regions.lines[choice]!.thresholds.map((threshold) => threshold.level),
      ),
    ),
  );
}

function mapOf(
  { label, regions, styleOf }: Layer,
  x: RegionMap['x'],
  y: RegionMap['y'],
): RegionMap {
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
  return { label, x, y, areas: [...areas.values()].sort((a, b) => b.shade - a.shade) };
}

export function tablePictures(
  policy: Policy,
  state: PlantState,
): Pick<PolicyView, 'bands' | 'maps'> {
  const { plant, axes } = policy;
  const layers = layersOf(policy, state);
  const [first, second] = axes;
  const x = axisAround(plant, first!.stock, [
    ...typicalLevels(policy, layers),
    ...(second ? first!.landmarks : []),
  ]);
  if (second) {
    const y = axisAround(plant, second.stock, second.landmarks);
    return { bands: [], maps: layers.map((layer) => mapOf(layer, x, y)) };
  }
  const rows = layers.map(({ label, regions, styleOf }) => {
    const stretches = stretchesOf(regions.lines[0]!).filter(({ low, high }) => high > low);
    return {
      label,
      segments: joined(
        stretches.map(({ low, high, choice }) => ({ from: low, to: high, ...styleOf(choice) })),
        x,
      ),
    };
  });
  return { bands: rows.length > 0 ? [{ ...x, rows }] : [], maps: [] };
}
