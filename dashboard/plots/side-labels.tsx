import type { JSX } from 'preact';
import { shortened, type Scale } from './axes.js';

interface Props {
  /** The labels, sorted from the lowest level up. */
  marks: { level: number; label: string }[];
  x: Scale;
  y: Scale;
  width: number;
}

const SPACING = 15;

/**
 * Labels to the right of a plot, each as near its level as it can be without overlapping another.
 */
export function SideLabels({ marks, x, y, width }: Props): JSX.Element {
  const [right, top] = [x.range()[1]!, y.range()[1]!];
  let below = Infinity;
  return (
    <g class="side-labels">
      {marks.map(({ level, label }, index) => {
        const highest = top + SPACING * (marks.length - 1 - index);
        below = Math.max(highest, Math.min(y(level), below - SPACING));
        return (
          <g key={index}>
            <title>{label}</title>
            <path class="edge" d={`M${right},${y(level)}L${right + 8},${below}`} />
            <text x={right + 11} y={below + 4}>
              {shortened(label, width - right - 6)}
            </text>
          </g>
        );
      })}
    </g>
  );
}
