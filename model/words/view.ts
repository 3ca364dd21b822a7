// One mode of a policy or a rule, as bands along a stock or as regions over two.
import { levelsOf, thresholdsIn } from './in-force.js';
import { RuleTracker } from '../policy/rules/tracker.js';
import { tableIn } from '../policy/tables/mode-tables.js';
import { statusesOf, wearLevels, type PlantState } from '../plant/modes.js';
import { clamp, roundToDigits } from '../support/numbers.js';
import { ceilingOf, floorOf, speedAt, topRate } from '../plant/physics.js';
import type { Plant } from '../plant/plant.js';
import type { Policy } from '../policy/tables/policy.js';
import { describeMode, describeSpeed, rulesOf } from './tables/clauses.js';
import { piecesIn, stretchesOf, type Regions } from '../policy/tables/regions.js';
import { ruleClauses } from './rules/clauses.js';
import { demandInAStop, isRule, type RulePolicy, type Strategy } from '../policy/strategy.js';
import type { Bands, PolicyView, RegionMap } from '../contracts/views.js';

type Segment = Bands['rows'][number]['segments'][number];
type Look = Pick<Segment, 'label' | 'shade'>;

/** One machine's rate or upkeep, over the stocks. */
interface Layer {
  label: string;
  regions: Regions;
  lookOf: (choice: number) => Look;
}

const MARGIN = 0.2;
/** A rule's level such as 1e9 stands for "always". */
const MOST_STOPS_SHOWN = 1000;

function rateLook(plant: Plant, index: number, rate: number): Look {
  const machine = plant.machines[index]!;
  return {
    label: rate === 0 ? 'stop' : describeSpeed(plant, machine, rate),
    shade: rate / topRate(machine),
  };
}

function upkeepLayer(
  { machines }: Plant,
  state: PlantState,
  index: number,
): Omit<Layer, 'regions'> {
  const { name, repairs } = machines[index]!;
  if (state.machines[index]!.status === 'up')
    return {
      label: `${name}: maintenance`,
      lookOf: (asked) => ({ label: asked ? 'ask' : 'do not ask', shade: asked }),
    };
  const quickest = Math.max(...repairs.map(({ rate }) => rate));
  return {
    label: `${name}: repair`,
    lookOf: (repair) => ({ label: repairs[repair]!.name, shade: repairs[repair]!.rate / quickest }),
  };
}

function layersOf(policy: Policy, state: PlantState): Layer[] {
  const { plant } = policy;
  const { rates, actions, upkeep } = tableIn(policy, state);
  return plant.machines.flatMap((machine, index): Layer[] => {
    const lookOf = (choice: number): Look => {
      const rate = actions[choice]!.rates[index]!;
      const isPlain =
        policy.axes.length === 1 || rate === 0 || rate === speedAt(machine, rate).upTo;
      return isPlain ? rateLook(plant, index, rate) : { label: 'to match the flow', shade: 0.3 };
    };
    const regions = upkeep[index];
    return [
      ...(state.machines[index]!.status === 'up'
        ? [{ label: machine.name, regions: rates, lookOf }]
        : []),
      ...(regions ? [{ ...upkeepLayer(plant, state, index), regions }] : []),
    ];
  });
}

/** Round the given levels and 0, within the stock's limits. */
function axisAround(plant: Plant, index: number, levels: number[]): RegionMap['x'] {
  const stock = plant.stocks[index]!;
  const [low, high] = [Math.min(0, ...levels), Math.max(0, ...levels)];
  const margin = MARGIN * (high - low) || demandInAStop(plant);
  return {
    stock: stock.name,
    from: Math.max(low - margin, floorOf(stock)),
    to: Math.min(high + margin, ceilingOf(stock)),
  };
}

function joined(segments: Segment[], { from, to }: RegionMap['x']): Segment[] {
  const all: Segment[] = [];
  for (const segment of segments) {
    const cut = {
      ...segment,
      from: clamp(segment.from, from, to),
      to: clamp(segment.to, from, to),
    };
    if (all.at(-1)?.label === cut.label) all.at(-1)!.to = cut.to;
    else if (cut.to > cut.from) all.push(cut);
  }
  return all;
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

function mapOf({ label, regions, lookOf }: Layer, x: RegionMap['x'], y: RegionMap['y']): RegionMap {
  const areas = new Map<string, RegionMap['areas'][number]>();
  for (const [first, second] of piecesIn(regions, [x.from, y.from], [x.to, y.to])) {
    const box = [
      ...[first!.low, first!.high].map((level) => clamp(level, x.from, x.to)),
      ...[second!.low, second!.high].map((level) => clamp(level, y.from, y.to)),
    ].map((level) => roundToDigits(level, 5));
    if (box[0] === box[1] || box[2] === box[3]) continue;
    const look = lookOf(first!.choice);
    if (!areas.has(look.label)) areas.set(look.label, { ...look, boxes: [] });
    areas.get(look.label)!.boxes.push(box);
  }
  return { label, x, y, areas: [...areas.values()].sort((a, b) => b.shade - a.shade) };
}

function picturesOfPolicy(policy: Policy, state: PlantState): Pick<PolicyView, 'bands' | 'maps'> {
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
  const rows = layers.map(({ label, regions, lookOf }) => {
    const stretches = stretchesOf(regions.lines[0]!).filter(({ low, high }) => high > low);
    return {
      label,
      segments: joined(
        stretches.map(({ low, high, choice }) => ({ from: low, to: high, ...lookOf(choice) })),
        x,
      ),
    };
  });
  return { bands: rows.length > 0 ? [{ ...x, rows }] : [], maps: [] };
}

/** A rule is shown as it acts on a rising stock. */
function bandsOfRule(strategy: RulePolicy, state: PlantState): Bands[] {
  const { plant, rule } = strategy;
  return thresholdsIn(strategy, state).flatMap((thresholds, stock) => {
    const isOwn = ({ machine }: { machine: number }): boolean =>
      plant.machines[machine]!.makes === stock;
    const upkeepLevels = [
      ...rule.maintain.filter(isOwn).map(({ above }) => above),
      ...rule.mend.filter(isOwn).map(({ below }) => below),
    ];
    const levels = [...levelsOf(thresholds), ...upkeepLevels.filter((level) => level !== null)]
      .filter((level) => Math.abs(level) < MOST_STOPS_SHOWN * demandInAStop(plant))
      .sort((a, b) => a - b);
    const axis = axisAround(plant, stock, levels);
    const edges = [axis.from, ...levels, axis.to];
    const intents = edges.slice(1).map((to, index) => {
      const levelsThere = state.levels.with(stock, (edges[index]! + to) / 2);
      return {
        from: edges[index]!,
        to,
        ...new RuleTracker(strategy).follow({ ...state, levels: levelsThere }, []),
      };
    });
    const rows = plant.machines.flatMap(({ name }, machine) => {
      if (!isOwn({ machine })) return [];
      const { status } = state.machines[machine]!;
      const rowOf = (
        label: string,
        lookOf: (intent: (typeof intents)[number]) => Look,
      ): Bands['rows'][number] => ({
        label,
        segments: joined(
          intents.map((intent) => ({ from: intent.from, to: intent.to, ...lookOf(intent) })),
          axis,
        ),
      });
      const upkeep = upkeepLayer(plant, state, machine);
      const lines = { up: rule.maintain, down: rule.mend, maintenance: [] }[status];
      return [
        ...(status === 'up'
          ? [rowOf(name, ({ rates }) => rateLook(plant, machine, rates[machine]!))]
          : []),
        ...(lines.some((line) => line.machine === machine)
          ? [rowOf(upkeep.label, (intent) => upkeep.lookOf(intent.upkeep[machine]!))]
          : []),
      ];
    });
    return rows.length > 0 ? [{ ...axis, rows }] : [];
  });
}

export function viewOf(strategy: Strategy, state: PlantState): PolicyView {
  const { machines, stocks } = strategy.plant;
  return {
    title: describeMode(strategy.plant, state),
    choices: {
      machines: machines.map((machine) => ({
        name: machine.name,
        states: statusesOf(machine),
        wear_levels: wearLevels(machine),
      })),
      regimes: stocks
        .filter(({ regimes }) => regimes.length > 1)
        .map(({ name, regimes }) => ({ stock: name, names: regimes.map((regime) => regime.name) })),
    },
    ...(isRule(strategy)
      ? { clauses: ruleClauses(strategy, state), bands: bandsOfRule(strategy, state), maps: [] }
      : {
          clauses: rulesOf(strategy, state, tableIn(strategy, state)).clauses,
          ...picturesOfPolicy(strategy, state),
        }),
  };
}
