// What the stock chart draws besides the level: the backlog zone and the thresholds.
import type uPlot from 'uplot';
import type { Sample } from '../../model/snapshot.js';

export type StockSample = Sample['stocks'][number] & { seconds: number };

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function drawBacklogZone(plot: uPlot): void {
  const { ctx, bbox } = plot;
  const zero = plot.valToPos(0, 'y', true);
  ctx.save();
  ctx.fillStyle = themeColour('backlog');
  ctx.fillRect(bbox.left, zero, bbox.width, bbox.top + bbox.height - zero);
  ctx.restore();
}

/** Each threshold is drawn for as long as it applied, so the lines step when a machine stops. */
export function drawThresholds(plot: uPlot, samples: StockSample[]): void {
  const { ctx, bbox } = plot;
  const xOf = (sample: StockSample): number =>
    Math.max(bbox.left, plot.valToPos(sample.seconds, 'x', true));
  ctx.save();
  ctx.strokeStyle = themeColour('threshold');
  ctx.lineWidth = 1.5 * devicePixelRatio;
  ctx.setLineDash([6 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  const starts = samples.filter(
    (sample, index) => sample.thresholds.join() !== samples[index - 1]?.thresholds.join(),
  );
  starts.forEach((start, index) => {
    const next = starts[index + 1];
    for (const level of start.thresholds) {
      const y = plot.valToPos(level, 'y', true);
      ctx.moveTo(xOf(start), y);
      ctx.lineTo(next ? xOf(next) : bbox.left + bbox.width, y);
    }
  });
  ctx.stroke();
  ctx.restore();
}

/** Moves labels, given from the lowest up, just far enough apart to be read. */
export function spreadApart(tops: number[], spacing: number): number[] {
  let below = Infinity;
  return tops.map((top) => (below = Math.min(top, below - spacing)));
}
