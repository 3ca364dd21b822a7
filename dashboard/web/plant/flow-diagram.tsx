// The live diagram of a plant's machines and stocks, and the flows between them.
import type { JSX } from 'preact';
import type {
  MachineSnapshot,
  PlantSnapshot,
  StockSnapshot,
} from '../../../model/contracts/snapshot.js';
import { produces } from '../../../model/plant/automaton.js';
import { formatRate } from '../../../model/support/format.js';
import type { TimeUnit } from '../../../model/support/time.js';
import { shortened } from '../../plots/axes.js';
import { describeLevel, SIGNS } from '../parts.js';
import { layoutOf, SIDE, type Box } from './flow-layout.js';
import { signOf, wordOnStop } from './machine-state.js';

type Point = [number, number];

/**
 * The diagram scrolls instead of shrinking below this scale, at which its text is just readable.
 */
const LEAST_SCALE = 0.78;

const entryOf = ({ x, y, height }: Box): Point => [x, y + height / 2];
const exitOf = ({ x, y, width, height }: Box): Point => [x + width, y + height / 2];

function Pipe({
  from: [x0, y0],
  to: [x1, y1],
  flows,
}: {
  from: Point;
  to: Point;
  flows: boolean;
}): JSX.Element {
  const bend = Math.min(40, Math.abs(x1 - x0) / 2);
  return (
    <g>
      <path
        class={flows ? 'pipe' : 'pipe still'}
        d={`M${x0},${y0}C${x0 + bend},${y0} ${x1 - bend - 7},${y1} ${x1 - 7},${y1}`}
      />
      <path class="area" d={`M${x1},${y1}l-8,-4.5v9z`} />
    </g>
  );
}

/** From a stock down to a machine that disposes of it. */
function Drain({ from, to, flows }: { from: Box; to: Box; flows: boolean }): JSX.Element {
  const x = to.x + to.width / 2;
  return (
    <g>
      <path class={flows ? 'pipe' : 'pipe still'} d={`M${x},${from.y + from.height}V${to.y - 7}`} />
      <path class="area" d={`M${x},${to.y}l-4.5,-8h9z`} />
      <text class="muted" x={x + 10} y={to.y - 8}>
        disposal
      </text>
    </g>
  );
}

function Gauge({
  x,
  y,
  width,
  share,
}: {
  x: number;
  y: number;
  width: number;
  share: number;
}): JSX.Element {
  return (
    <g>
      <rect class="area" fill-opacity={0.15} x={x} y={y} width={width} height={4} />
      <rect class="area" x={x} y={y} width={width * Math.min(1, Math.max(0, share))} height={4} />
    </g>
  );
}

function MachineBox({
  machine,
  box,
  unit,
}: {
  machine: MachineSnapshot;
  box: Box;
  unit: TimeUnit;
}): JSX.Element {
  const { name, setpoint, wear, top_rate: top } = machine;
  const status = signOf(machine);
  const right = box.width - 9;
  const wearWords = wear ? `wear ${wear.level ?? '?'}` : '';
  const rateWords = setpoint ? formatRate(setpoint.rate, unit) : '';
  const stopWords = shortened(wordOnStop(machine), right - 20 - 7 * status.length);
  return (
    <g class={status} transform={`translate(${box.x},${box.y})`}>
      <title>{name}</title>
      <rect class="box" width={box.width} height={box.height} rx={3} />
      <text class="strong" x={9} y={18}>
        {shortened(name, right - 18 - 7 * wearWords.length)}
      </text>
      <text class="muted" x={right} y={18} text-anchor="end">
        {wearWords}
      </text>
      <text class={`sign ${status}`} x={9} y={36}>
        {SIGNS[status]} {status}
      </text>
      <text x={right} y={36} text-anchor="end">
        {status === 'closed' ? '' : produces(machine.status) ? rateWords : stopWords}
      </text>
      <Gauge x={9} y={42} width={right - 9} share={top > 0 ? (setpoint?.rate ?? 0) / top : 0} />
    </g>
  );
}

function StockBox({
  stock,
  box,
  unit,
  isClosed,
}: {
  /** Whether the whole plant is closed, so that an unknown level needs no attention. */
  isClosed: boolean;
  stock: StockSnapshot;
  box: Box;
  unit: TimeUnit;
}): JSX.Element {
  const { name, level, capacity, thresholds, demand, inflow, regime } = stock;
  const { width, height } = box;
  const middle = height / 2;
  const words = describeLevel(level);
  const tone = isClosed ? 'closed' : 'unknown';
  const full = capacity ?? Math.max(0, ...thresholds.map((threshold) => threshold.level));
  const outer = (x: number, label: string, rate: number): JSX.Element => (
    <g>
      <Pipe from={[x, middle]} to={[x + SIDE - 6, middle]} flows={true} />
      <text class="muted" x={x + 8} y={middle - 9}>
        {shortened(label, SIDE - 12)}
      </text>
      <text x={x + 8} y={middle + 18}>
        {formatRate(rate, unit)}
      </text>
    </g>
  );
  return (
    <g
      class={level === null ? tone : ''}
      transform={`translate(${box.x},${box.y})`}
      data-stock={name}
    >
      <title>{name}</title>
      {inflow > 0 &&
        box.x === SIDE &&
        outer(6 - SIDE, demand > 0 ? 'inflow' : (regime ?? 'inflow'), inflow)}
      {demand > 0 && outer(width, regime ?? 'demand', demand)}
      <rect class="box" width={width} height={height} rx={16} />
      <text class="strong" x={width / 2} y={20} text-anchor="middle">
        {shortened(name, width - 20)}
      </text>
      <text
        class={`large ${level === null ? `sign ${tone}` : words.endsWith('owed') ? 'sign down' : ''}`}
        x={width / 2}
        y={43}
        text-anchor="middle"
      >
        {words}
      </text>
      {level !== null && full > 0 && (
        <Gauge x={16} y={53} width={width - 32} share={level / full} />
      )}
    </g>
  );
}

export function FlowDiagram({ plant }: { plant: PlantSnapshot }): JSX.Element {
  const { width, height, stocks, machines } = layoutOf(plant);
  const label = `The flow through the plant. ${plant.stocks.map(({ name, level }) => `${name}: ${describeLevel(level)}`).join('; ')}`;
  return (
    <div class="scrolls" tabIndex={0} role="img" aria-label={label}>
      <svg
        class="plot flow"
        width={width}
        height={height}
        viewBox={`0 0 ${width} ${height}`}
        style={{ minWidth: `${LEAST_SCALE * width}px` }}
        aria-hidden="true"
      >
        {plant.machines.map(({ name, makes, takes, setpoint }) => {
          const [box, flows] = [machines.get(name)!, (setpoint?.rate ?? 0) > 0];
          if (makes === null)
            return <Drain key={name} from={stocks.get(takes!)!} to={box} flows={flows} />;
          return (
            <g key={name}>
              {takes !== null && (
                <Pipe from={exitOf(stocks.get(takes)!)} to={entryOf(box)} flows={flows} />
              )}
              <Pipe from={exitOf(box)} to={entryOf(stocks.get(makes)!)} flows={flows} />
            </g>
          );
        })}
        {plant.stocks.map((stock) => (
          <StockBox
            key={stock.name}
            stock={stock}
            isClosed={plant.machines.every(({ closed }) => closed)}
            box={stocks.get(stock.name)!}
            unit={plant.time_unit}
          />
        ))}
        {plant.machines.map((machine) => (
          <MachineBox
            key={machine.name}
            machine={machine}
            box={machines.get(machine.name)!}
            unit={plant.time_unit}
          />
        ))}
      </svg>
    </div>
  );
}
