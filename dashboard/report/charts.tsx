// The two charts that only the report has: policies' costs side by side, and how cost and
// thresholds change with one parameter.
import { scaleLinear } from 'd3-scale';
import type { JSX } from 'preact';
import {
  BottomAxis,
  CHARACTER_WIDTH,
  Frame,
  LevelAxis,
  lineThrough,
  scaleOver,
  shortened,
} from '../plots/axes.js';
import { SideLabels } from '../plots/side-labels.js';
import type { ComparedPolicy, Sensitivity } from './content.js';

const PITCH = 32;

export function CostBars({
  policies,
  width,
}: {
  policies: ComparedPolicy[];
  width: number;
}): JSX.Element {
  const left = Math.min(
    220,
    16 + CHARACTER_WIDTH * Math.max(...policies.map(({ name }) => name.length)),
  );
  const most = Math.max(...policies.map(({ cost }) => cost.mean + cost.halfWidth)) || 1;
  const x = scaleLinear([0, most], [left, width - 24]).nice();
  const bottom = policies.length * PITCH + 4;
  return (
    <Frame
      width={width}
      height={bottom + 40}
      label="The cost of each policy, with its interval. The table gives the figures"
    >
      {policies.map(({ name, cost: { mean, halfWidth } }, row) => (
        <g key={name} transform={`translate(0,${row * PITCH})`}>
          <text y={18}>{shortened(name, left - 10)}</text>
          <rect
            class="area"
            fill-opacity={row === 0 ? 0.5 : 0.2}
            x={left}
            y={2}
            width={x(mean) - left}
            height={22}
          />
          <path
            class="edge"
            d={`M${x(mean - halfWidth)},8v10m0,-5H${x(mean + halfWidth)}m0,-5v10`}
          />
        </g>
      ))}
      <BottomAxis x={x} top={bottom} title="cost" />
    </Frame>
  );
}

interface LinesProps {
  sensitivity: Sensitivity;
  title: string;
  lines: { label: string; values: (number | null)[] }[];
  width: number;
}

/** Lines over a parameter's values. These are text in any unit, so they are drawn evenly spaced. */
export function SensitivityLines({
  sensitivity: { name, values },
  title,
  lines,
  width,
}: LinesProps): JSX.Element {
  const height = 190;
  const x = scaleLinear([-0.3, values.length - 0.8], [60, width - (lines[0]?.label ? 140 : 16)]);
  const y = scaleOver(
    [0, ...lines.flatMap((line) => line.values.filter((value) => value !== null))],
    [height - 40, 24],
  );
  const stride = Math.ceil(values.length / 6);
  const ends = lines.flatMap(({ label, values: own }) => {
    const level = own.findLast((value) => value !== null) ?? null;
    return label && level !== null ? [{ label, level }] : [];
  });
  return (
    <Frame
      width={width}
      height={height}
      label={`How ${title} moves with ${name}. The table gives the figures`}
    >
      <LevelAxis x={x} y={y} title={title} />
      {lines.map((line) => {
        const points = line.values.flatMap((value, index): [number, number][] =>
          value === null ? [] : [[x(index), y(value)]],
        );
        return (
          <g key={line.label}>
            <path class="level" d={lineThrough(points)} />
            {points.map(([cx, cy]) => (
              <circle key={cx} class="point" cx={cx} cy={cy} r={3} />
            ))}
          </g>
        );
      })}
      <SideLabels marks={ends.sort((a, b) => a.level - b.level)} x={x} y={y} width={width} />
      <BottomAxis
        x={x}
        top={height - 40}
        title={name}
        ticks={[...values.entries()].filter(([index]) => index % stride === 0)}
      />
    </Frame>
  );
}
