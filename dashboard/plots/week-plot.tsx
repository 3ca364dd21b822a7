// Draws a stock's thresholds against the time of the week, with closed hours shaded.
import { scaleLinear } from 'd3-scale';
import type { JSX } from 'preact';
import type { WeekChart } from '../../model/contracts/views.js';
import { formatNumber } from '../../model/support/format.js';
import { formatWeekTime, MINUTES_PER_DAY } from '../../model/support/week-time.js';
import { Frame, LevelAxis, type Scale } from './axes.js';

const HEIGHT = 260;
const DAY_STARTS = [0, 1, 2, 3, 4, 5, 6].map((day) => day * MINUTES_PER_DAY);
/** Lines differ by their dashes, as colour is kept for what needs attention. */
const DASHES = ['', '6 3', '2 3', '10 3 2 3', '1 5', '12 6'];

type Steps = WeekChart['lines'][number]['steps'];

/** The moment to mark, and the stock's level if the plant is in the mode that is shown. */
export interface WeekMark {
  minute: number;
  label: string;
  level?: number;
}

/** A staircase, with gaps where there is no threshold. */
function pathOf(steps: Steps, x: Scale, y: Scale): string {
  return steps
    .map(({ from, to, level }, index) => {
      const start = steps[index - 1]?.to === from ? 'V' : `M${x(from).toFixed(1)},`;
      return `${start}${y(level).toFixed(1)}H${x(to).toFixed(1)}`;
    })
    .join('');
}

function describeLine({ label, steps }: WeekChart['lines'][number]): string {
  const byLevel = steps.toSorted((a, b) => a.level - b.level);
  const [lowest, highest] = [byLevel[0]!, byLevel.at(-1)!].map(
    ({ from, level }) => `${formatNumber(level, 3)} on ${formatWeekTime(from)}`,
  );
  return `${label}: lowest ${lowest!}, highest ${highest!}`;
}

function Key({ label, children }: { label: string; children: JSX.Element }): JSX.Element {
  return (
    <span class="key">
      <svg width={24} height={14} class="plot" aria-hidden="true">
        {children}
      </svg>
      {label}
    </span>
  );
}

export function WeekPlot({
  chart,
  width,
  mark,
}: {
  chart: WeekChart;
  width: number;
  mark?: WeekMark;
}): JSX.Element {
  const { stock, from, to, closed, lines } = chart;
  const [left, right, top, bottom] = [60, width - 24, 24, HEIGHT - 24];
  const x = scaleLinear([0, DAY_STARTS.length * MINUTES_PER_DAY], [left, right]);
  const y = scaleLinear([from, to], [bottom, top]).clamp(true);
  const dashesOf = (line: number): string | undefined => DASHES[line % DASHES.length] || undefined;
  const isNearTitle = mark !== undefined && x(mark.minute) < left + 160;
  return (
    <figure class="week">
      <figcaption>
        {lines.map(({ label }, line) => (
          <Key key={label} label={label}>
            <path class="level" d="M0,7H24" stroke-dasharray={dashesOf(line)} />
          </Key>
        ))}
        {closed.length > 0 && (
          <Key label="closed">
            <rect class="shut" width={24} height={14} />
          </Key>
        )}
      </figcaption>
      <Frame
        width={width}
        height={HEIGHT}
        label={`Thresholds of ${stock} over the week. ${lines.map(describeLine).join('. ')}`}
      >
        {closed.map((span) => (
          <rect
            key={span.from}
            class="shut"
            x={x(span.from)}
            y={top}
            width={x(span.to) - x(span.from)}
            height={bottom - top}
          />
        ))}
        <LevelAxis x={x} y={y} title={stock} />
        <path class="zero" d={`M${left},${bottom}H${right}v6`} />
        {DAY_STARTS.map((start) => (
          <g key={start}>
            <line class="grid" x1={x(start)} x2={x(start)} y1={top} y2={bottom} />
            <line class="zero" x1={x(start)} x2={x(start)} y1={bottom} y2={bottom + 6} />
            <text
              class="muted"
              x={x(start + MINUTES_PER_DAY / 2)}
              y={bottom + 17}
              text-anchor="middle"
            >
              {formatWeekTime(start).split(' ')[0]}
            </text>
          </g>
        ))}
        {lines.map(({ label, steps }, line) => (
          <path key={label} class="level" d={pathOf(steps, x, y)} stroke-dasharray={dashesOf(line)}>
            <title>{label}</title>
          </path>
        ))}
        {mark && (
          <>
            <g
              class={
                mark.level === undefined || (mark.level >= from && mark.level <= to)
                  ? 'live'
                  : 'live beyond'
              }
            >
              <line x1={x(mark.minute)} x2={x(mark.minute)} y1={top} y2={bottom} />
              {mark.level !== undefined && <circle cx={x(mark.minute)} cy={y(mark.level)} r={6} />}
            </g>
            <text
              class="strong"
              x={x(mark.minute) + (isNearTitle ? 6 : 0)}
              y={isNearTitle ? top + 12 : top - 8}
              text-anchor={isNearTitle ? 'start' : 'end'}
            >
              {mark.label}
            </text>
          </>
        )}
      </Frame>
    </figure>
  );
}
