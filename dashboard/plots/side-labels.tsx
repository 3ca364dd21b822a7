import type { JSX } from 'preact';
import { shortened, type Scale } from './axes.js';

interface Props {
  /** From the lowest up. */
  marks: { level: number; label: string }[];
  x: Scale;
  y: Scale;
  width: number;
}

const SPACING = 15;

/** To the right of a plot, each as near to its level as leaves them all readable. */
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
