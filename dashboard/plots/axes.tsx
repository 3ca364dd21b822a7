// Scales, axes and the frame that all plots share. A plot is plain SVG made from its props alone,
// so that the web page and the report draw the same picture.
import { scaleLinear, type ScaleLinear } from 'd3-scale';
import type { ComponentChildren, JSX } from 'preact';
import { formatNumber } from '../../model/support/format.js';

export type Scale = ScaleLinear<number, number>;

/** A character's approximate width in pixels, at the plots' font size. */
export const CHARACTER_WIDTH = 7;

/** A scale that covers `values` with a small margin at both ends, even if all values are equal. */
export function scaleOver(values: number[], pixels: [number, number]): Scale {
  const [low, high] = values.reduce(
    ([least, most], value) => [Math.min(least, value), Math.max(most, value)],
    [Infinity, -Infinity],
  );
  const margin = 0.07 * (high - low || Math.abs(high) || 10);
  return scaleLinear([low - margin, high + margin], pixels);
}

export function shortened(text: string, width: number): string {
  const room = Math.floor(width / CHARACTER_WIDTH);
  return text.length <= room ? text : `${text.slice(0, Math.max(0, room - 1)).trimEnd()}…`;
}

export function lineThrough(points: [number, number][]): string {
  return points
    .map(([x, y], index) => `${index === 0 ? 'M' : 'L'}${x.toFixed(1)},${y.toFixed(1)}`)
    .join('');
}

interface FrameProps {
  width: number;
  height: number;
  /** A description of the plot, for screen readers. */
  label: string;
  children: ComponentChildren;
}

export function Frame({ width, height, label, children }: FrameProps): JSX.Element {
  return (
    <svg
      class="plot"
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={label}
    >
      {children}
    </svg>
  );
}

export function LevelAxis({ y, x, title }: { y: Scale; x: Scale; title?: string }): JSX.Element {
  const [[left, right], [bottom, top]] = [x.range(), y.range()] as [
    [number, number],
    [number, number],
  ];
  return (
    <g>
      {y.ticks(Math.max(2, (bottom - top) / 45)).map((tick) => (
        <g key={tick}>
          <line
            class={tick === 0 ? 'zero' : 'grid'}
            x1={left}
            x2={right}
            y1={y(tick)}
            y2={y(tick)}
          />
          <text class="muted" x={left - 8} y={y(tick) + 4} text-anchor="end">
            {formatNumber(tick, 6)}
          </text>
        </g>
      ))}
      {title !== undefined && (
        <text class="muted" x={left} y={top - 8}>
          ↑ {title}
        </text>
      )}
    </g>
  );
}

interface BottomAxisProps {
  x: Scale;
  top: number;
  title?: string;
  /** The ticks to draw. By default they are at round numbers. */
  ticks?: [value: number, label: string][];
}

export function BottomAxis({ x, top, title, ticks }: BottomAxisProps): JSX.Element {
  const [left, right] = x.range() as [number, number];
  const marks =
    ticks ??
    x
      .ticks(Math.max(2, (right - left) / 80))
      .map((tick): [number, string] => [tick, formatNumber(tick, 6)]);
  return (
    <g>
      <line class="zero" x1={left} x2={right} y1={top} y2={top} />
      {marks.map(([value, label]) => (
        <g key={value}>
          <line class="zero" x1={x(value)} x2={x(value)} y1={top} y2={top + 4} />
          <text class="muted" x={x(value)} y={top + 17} text-anchor="middle">
            {label}
          </text>
        </g>
      ))}
      {title !== undefined && (
        <text class="muted" x={right} y={top + 34} text-anchor="end">
          {title} →
        </text>
      )}
    </g>
  );
}

export function BacklogZone({ x, y }: { x: Scale; y: Scale }): JSX.Element | null {
  const [[left, right], [bottom, top]] = [x.range(), y.range()] as [
    [number, number],
    [number, number],
  ];
  const zero = Math.max(top, y(0));
  if (zero >= bottom) return null;
  return (
    <g>
      <rect class="backlog" x={left} y={zero} width={right - left} height={bottom - zero} />
      {bottom - zero > 18 && (
        <text class="muted" x={left + 6} y={bottom - 5}>
          backlog
        </text>
      )}
    </g>
  );
}
