// Plots each stock's level against the thresholds that applied, above a lane of states for each
// machine.
import { scaleLinear, scaleTime } from 'd3-scale';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlantSnapshot, StockSnapshot } from '../../../model/contracts/snapshot.js';
import type { History, HistoryPoint } from '../../../model/contracts/views.js';
import {
  BacklogZone,
  BottomAxis,
  Frame,
  LevelAxis,
  scaleOver,
  type Scale,
} from '../../plots/axes.js';
import { SideLabels } from '../../plots/side-labels.js';
import { Lane, LANE } from './history-lane.js';
import { runsOf, stretches } from './stretches.js';

interface Props {
  history: History;
  plant: PlantSnapshot;
  isPresent: boolean;
  width: number;
  onZoom: (from: number, to: number) => void;
}

const LEFT = 76;
const LEAST_DRAG = 8;

interface StockProps {
  stock: StockSnapshot;
  points: HistoryPoint[];
  x: Scale;
  pixels: [number, number];
  labels: StockSnapshot['thresholds'];
  width: number;
}

function StockLines({ stock, points, x, pixels, labels, width }: StockProps): JSX.Element {
  const shown = stretches(points, x);
  // A sensor's glitch must not flatten the chart, so the scale stops at the solved range.
  const [least, most] = stock.solved_range ?? [-Infinity, Infinity];
  const levels = shown.flatMap(({ level, range = [], thresholds }) => [
    level ?? 0,
    ...range,
    ...thresholds,
  ]);
  const y = scaleOver(
    [0, ...levels.map((level) => Math.min(Math.max(level, least), most))],
    pixels,
  ).clamp(true);
  const at = (level: number): string => y(level).toFixed(1);
  const line = shown.map(({ start, end, level }, index) => {
    if (level === null) return '';
    // Close readings are joined by a straight line. A reading that lasted long is drawn as a step.
    const isJoined = (shown[index - 1]?.level ?? null) !== null;
    const holds = end - start > 6 || (shown[index + 1]?.level ?? null) === null;
    return `${isJoined ? 'L' : 'M'}${start},${at(level)}${holds ? `H${end}` : ''}`;
  });
  const gaps = runsOf(shown, ({ level }) => level === null).filter(({ level }) => level === null);
  const thresholds = runsOf(shown, (point) =>
    point.thresholds.map((level) => Math.round(y(level))).join(),
  ).flatMap(({ start, end, thresholds: own }) =>
    own.map((level) => `M${start},${at(level)}H${end}`),
  );
  return (
    <g data-history={stock.name}>
      {stock.has_backlog && <BacklogZone x={x} y={y} />}
      <LevelAxis x={x} y={y} title={stock.name} />
      {gaps.map(({ ts, start, end }) => (
        <rect
          key={ts}
          class="gap"
          fill="url(#no-data)"
          x={start}
          y={pixels[1]}
          width={end - start}
          height={pixels[0] - pixels[1]}
        />
      ))}
      <path class="threshold" d={thresholds.join('')} />
      <path
        class="spread"
        d={shown
          .map(({ start, range }) => (range ? `M${start},${at(range[0]!)}V${at(range[1]!)}` : ''))
          .join('')}
      />
      <path class="level" d={line.join('')} />
      <SideLabels marks={labels} x={x} y={y} width={width} />
    </g>
  );
}

function timeTicks({ from, to }: History, pixels: number): [number, string][] {
  const ticks = scaleTime([from, to], [0, 1]).ticks(Math.max(2, pixels / 130));
  const hasSeconds = ticks.some((tick) => tick.getSeconds() > 0);
  return ticks.map((tick) => [
    tick.getTime(),
    tick.getHours() + tick.getMinutes() + tick.getSeconds() === 0
      ? tick.toLocaleDateString([], { month: 'short', day: 'numeric' })
      : tick.toLocaleTimeString([], {
          timeStyle: hasSeconds ? 'medium' : 'short',
          hourCycle: 'h23',
        }),
  ]);
}

export function HistoryPlot({ history, plant, isPresent, width, onZoom }: Props): JSX.Element {
  const [drag, setDrag] = useState<[number, number] | null>(null);
  const right = width - Math.min(210, 0.26 * width);
  const x = scaleLinear([history.from, history.to], [LEFT, right]).clamp(true);
  const pitch = [230, 170][history.stocks.length - 1] ?? 110;
  const lanesTop = history.stocks.length * pitch + 4;
  const bottom = lanesTop + history.machines.length * LANE.pitch;
  const pixelOf = ({ clientX, currentTarget }: PointerEvent): number =>
    x(x.invert(clientX - (currentTarget as Element).getBoundingClientRect().left));
  const [dragFrom, dragTo] = (drag ?? [0, 0]).toSorted((a, b) => a - b) as [number, number];
  const endDrag = (): void => {
    if (dragTo - dragFrom >= LEAST_DRAG) onZoom(x.invert(dragFrom), x.invert(dragTo));
    setDrag(null);
  };
  return (
    <div
      class="history"
      onPointerDown={(event) => setDrag([pixelOf(event), pixelOf(event)])}
      onPointerMove={(event) => drag && setDrag([drag[0], pixelOf(event)])}
      onPointerUp={endDrag}
      onPointerLeave={() => setDrag(null)}
    >
      <Frame
        width={width}
        height={bottom + 22}
        label="The stocks over time against their thresholds, and when each machine was stopped"
      >
        <pattern
          id="no-data"
          width={7}
          height={7}
          patternUnits="userSpaceOnUse"
          patternTransform="rotate(45)"
        >
          <line class="hatch" x1={1} x2={1} y2={7} />
        </pattern>
        {plant.stocks.map((stock, index) => (
          <StockLines
            key={stock.name}
            {...{ stock, x, width }}
            points={history.stocks[index]!.points}
            pixels={[(index + 1) * pitch - 6, index * pitch + 22]}
            labels={isPresent ? stock.thresholds : []}
          />
        ))}
        {history.machines.map((machine, index) => (
          <Lane key={machine.name} machine={machine} x={x} top={lanesTop + index * LANE.pitch} />
        ))}
        <BottomAxis x={x} top={bottom} ticks={timeTicks(history, right - LEFT)} />
        <rect
          class="area"
          fill-opacity={0.2}
          x={dragFrom}
          width={dragTo - dragFrom}
          height={bottom}
        />
      </Frame>
    </div>
  );
}
