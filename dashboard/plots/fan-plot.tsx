// A stock's forecast as a fan chart: the median, within a band from the 5th to the 95th percentile.
import { scaleLinear } from 'd3-scale';
import type { JSX } from 'preact';
import type { ForecastView } from '../../model/contracts/views.js';
import { formatNumber } from '../../model/support/format.js';
import { UNIT_WORD } from '../../model/support/time.js';
import { BacklogZone, BottomAxis, Frame, LevelAxis, lineThrough, scaleOver } from './axes.js';
import { SideLabels } from './side-labels.js';

interface Props {
  forecast: ForecastView;
  stock: string;
  hasBacklog: boolean;
  width: number;
  height: number;
}

export function describeChance(chance: number): string {
  return chance < 0.01 ? 'under 1%' : chance > 0.99 ? 'over 99%' : `${Math.round(100 * chance)}%`;
}

export function FanPlot({ forecast, stock, hasBacklog, width, height }: Props): JSX.Element {
  const { times, time_unit: unit } = forecast;
  const { p5, p50, p95 } = forecast.stocks[stock]!;
  const x = scaleLinear([0, times.at(-1)!], [60, width - 170]);
  const y = scaleOver([0, ...p5, ...p95], [height - 40, 24]);
  const pointsOf = (levels: number[]): [number, number][] =>
    levels.map((level, index) => [x(times[index]!), y(level)]);
  const ends = [p5, p50, p95].map((levels, index) => ({
    level: levels.at(-1)!,
    label: `${formatNumber(levels.at(-1)!, 3)}: ${['1 in 20 lower', 'middle', '1 in 20 higher'][index]!}`,
  }));
  return (
    <Frame
      width={width}
      height={height}
      label={`The forecast of ${stock}. At its end: ${ends.map(({ label }) => label).join('; ')}`}
    >
      {hasBacklog && <BacklogZone x={x} y={y} />}
      <LevelAxis x={x} y={y} title={stock} />
      <path
        class="area"
        fill-opacity={0.25}
        d={`${lineThrough([...pointsOf(p95), ...pointsOf(p5).reverse()])}Z`}
      />
      <path class="level" d={lineThrough(pointsOf(p50))} />
      <SideLabels marks={ends} x={x} y={y} width={width} />
      <BottomAxis x={x} top={height - 40} title={`${UNIT_WORD[unit]}s ahead`} />
    </Frame>
  );
}
