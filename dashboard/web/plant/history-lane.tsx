// A machine's lane in the history chart: when it was stopped, closed or unheard.
import type { JSX } from 'preact';
import type { History } from '../../../model/contracts/views.js';
import { produces, type MachineStatus } from '../../../model/plant/automaton.js';
import { shortened, type Scale } from '../../plots/axes.js';
import { runsOf, stretches } from './stretches.js';

export const LANE = { height: 14, pitch: 20 };
/** Stops differ in height, so that colour alone need not tell them apart. */
const STOP_HEIGHTS: Record<MachineStatus, number> = {
  up: 0,
  down: LANE.height,
  maintenance: LANE.height / 2.5,
};

interface Props {
  machine: History['machines'][number];
  x: Scale;
  top: number;
}

const placeOf = ({ start, end }: { start: number; end: number }): { x: number; width: number } => ({
  x: start,
  width: Math.max(1, end - start),
});

export function Lane({ machine: { name, spans, calendar = [] }, x, top }: Props): JSX.Element {
  const left = x.range()[0]!;
  const runs = runsOf(stretches(spans, x), ({ state, share }) => `${state ?? ''}${share}`);
  const closures = runsOf(stretches(calendar, x), ({ closed }) => closed).filter(
    ({ closed }) => closed,
  );
  return (
    <g transform={`translate(0,${top})`} data-lane={name}>
      <text class="muted" x={left - 8} y={11} text-anchor="end">
        {shortened(name, left - 4)}
      </text>
      {runs.map((run) =>
        run.state === null ? (
          <rect key={run.ts} {...placeOf(run)} fill="url(#no-data)" height={LANE.height} />
        ) : (
          <rect key={run.ts} {...placeOf(run)} class="lane" height={LANE.height} />
        ),
      )}
      {closures.map((run) => (
        <rect key={run.ts} {...placeOf(run)} class="shut" height={LANE.height} />
      ))}
      {runs.map((run) => {
        const { ts, state, share } = run;
        if (state === null || produces(state)) return null;
        const height = STOP_HEIGHTS[state] * Math.max(share, 0.15);
        return (
          <rect
            key={ts}
            {...placeOf(run)}
            class={`stop ${state}`}
            y={(LANE.height - height) / 2}
            height={height}
          />
        );
      })}
    </g>
  );
}
