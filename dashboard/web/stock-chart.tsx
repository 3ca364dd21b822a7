import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { Sample, StockSnapshot } from '../../model/snapshot.js';
import {
  drawBacklogZone,
  drawThresholds,
  spreadApart,
  themeColour,
  type StockSample,
} from './chart-drawing.js';

interface Props {
  stock: StockSnapshot;
  stockIndex: number;
  samples: Sample[];
  fromMs: number;
  toMs: number;
  height: number;
}

const TOP_PADDING = 10;
const TIME_AXIS_HEIGHT = 30;
const LABEL_SPACING = 17;
const HALF_LABEL_WIDTH = 30;

/** The samples in view and the one before them, with the present at the end. */
function visibleSamples({ stock, stockIndex, samples, fromMs, toMs }: Props): StockSample[] {
  // After the server's clock is set back, older samples have later stamps.
  const first = Math.max(
    0,
    samples.findLastIndex(({ ts }, index) => ts <= fromMs || ts < (samples[index - 1]?.ts ?? 0)),
  );
  return [
    ...samples
      .slice(first)
      .map(({ ts, stocks }) => ({ ...stocks[stockIndex]!, seconds: ts / 1000 })),
    {
      level: stock.level,
      thresholds: stock.thresholds.map(({ level }) => level),
      seconds: toMs / 1000,
    },
  ];
}

function levelRange(samples: StockSample[]): [number, number] {
  const levels = samples.flatMap(({ level, thresholds }) => [level ?? 0, ...thresholds]);
  const [low, high] = [Math.min(0, ...levels), Math.max(0, ...levels)];
  const margin = (high - low || 10) * 0.08;
  return [low - margin, high + margin];
}

function createPlot(
  host: HTMLElement,
  drawn: { current: StockSample[] },
  { stock, height }: Props,
): uPlot {
  const axis: uPlot.Axis = {
    stroke: () => themeColour('muted'),
    grid: { stroke: () => themeColour('grid'), width: 1 },
    ticks: { show: false },
  };
  // A label at the very edge would be cut in half.
  const clockTimes = (plot: uPlot, ticks: number[]): string[] =>
    ticks.map((seconds) =>
      plot.valToPos(seconds, 'x', true) > (plot.width - HALF_LABEL_WIDTH) * devicePixelRatio
        ? ''
        : new Date(seconds * 1000).toLocaleTimeString([], { hourCycle: 'h23' }),
    );
  const options: uPlot.Options = {
    width: host.clientWidth,
    height,
    padding: [TOP_PADDING, 0, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    axes: [
      { ...axis, size: TIME_AXIS_HEIGHT, space: 110, values: clockTimes },
      { ...axis, size: 64 },
    ],
    series: [{}, { stroke: () => themeColour('text'), width: 2, points: { show: false } }],
    hooks: {
      drawClear: stock.hasBacklog ? [drawBacklogZone] : [],
      drawAxes: [(plot) => drawThresholds(plot, drawn.current)],
    },
  };
  return new uPlot(options, [[], []], host);
}

export function StockChart(props: Props): JSX.Element {
  const { stock, fromMs, toMs, height } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const drawn = useRef<StockSample[]>([]);
  // A sensor's glitch must not flatten the chart, so the line stops at the solved range.
  const { from = -Infinity, to = Infinity } = stock.solvedRange ?? {};
  const samples = visibleSamples(props).map((sample) => ({
    ...sample,
    level: sample.level && Math.min(Math.max(sample.level, from), to),
  }));
  const [low, high] = levelRange(samples);

  useLayoutEffect(() => {
    const element = host.current!;
    const created = (plot.current = createPlot(element, drawn, props));
    const resizing = new ResizeObserver(() =>
      created.setSize({ width: element.clientWidth, height }),
    );
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      created.destroy();
    };
  }, []);

  useLayoutEffect(() => {
    const chart = plot.current!;
    drawn.current = samples;
    chart.batch(() => {
      chart.setData(
        [samples.map(({ seconds }) => seconds), samples.map(({ level }) => level)],
        false,
      );
      chart.setScale('x', { min: fromMs / 1000, max: toMs / 1000 });
      chart.setScale('y', { min: low, max: high });
    });
  });

  const plotHeight = height - TOP_PADDING - TIME_AXIS_HEIGHT;
  const tops = stock.thresholds.map(
    ({ level }) => TOP_PADDING + (plotHeight * (high - level)) / (high - low),
  );
  return (
    <div class="chart">
      <div
        class="plot"
        ref={host}
        role="img"
        aria-label={`The level of ${stock.name} over time, against its thresholds`}
      />
      <ul class="thresholds" aria-label="Thresholds in force">
        {spreadApart(tops, LABEL_SPACING).map((top, index) => (
          <li key={index} style={{ top: `${top}px` }} title={stock.thresholds[index]!.label}>
            {stock.thresholds[index]!.label}
          </li>
        ))}
      </ul>
      <p class="legend">
        <span class="key-level">level</span>
        <span class="key-threshold">thresholds, as they applied</span>
        {stock.hasBacklog && <span class="key-backlog">backlog</span>}
      </p>
    </div>
  );
}
