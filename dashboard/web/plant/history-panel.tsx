// The history chart and its controls. The past is fetched from the journal, and the snapshots that
// the feed has brought since are appended.
import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { PlantSnapshot } from '../../../model/contracts/snapshot.js';
import type { History } from '../../../model/contracts/views.js';
import { plantPath, useFetched } from '../api.js';
import { Fault, Sign, Sized, timeOf, type ViewProps } from '../parts.js';
import { HistoryPlot } from './history-plot.js';

const MINUTE_MS = 60_000;
const SPANS = {
  '2 min': 2,
  '15 min': 15,
  '1 h': 60,
  '8 h': 480,
  '1 day': 1440,
  '1 week': 10_080,
  '4 weeks': 40_320,
};
const POINTS = 800;
const FIRST_SPAN_MS = 30_000;
const LEAST_SPAN_MS = 5000;
const REFRESH_MS = 30_000;
/** The journal lags events slightly, so the feed's snapshots replace this much of its end. */
const LAG_MS = 1000;
const MOST_RECENT = 400;

type Seen = { ts: number; plant: PlantSnapshot };

function continued(
  past: History | undefined,
  recent: Seen[],
  { stocks, machines }: PlantSnapshot,
): Pick<History, 'stocks' | 'machines'> {
  const added = recent.filter(
    ({ ts }, index) => ts > (past?.to ?? 0) - LAG_MS || index === recent.length - 1,
  );
  const isEarlier = ({ ts }: { ts: number }): boolean => ts < (added[0]?.ts ?? Infinity);
  return {
    stocks: stocks.map(({ name }, index) => ({
      name,
      points: [
        ...(past?.stocks[index]?.points.filter(isEarlier) ?? []),
        ...added.map(({ ts, plant }) => {
          const { level, thresholds } = plant.stocks[index]!;
          return { ts, level, thresholds: thresholds.map((threshold) => threshold.level) };
        }),
      ],
    })),
    machines: machines.map(({ name }, index) => ({
      name,
      calendar: [
        ...(past?.machines[index]?.calendar?.filter(isEarlier) ?? []),
        ...added.map(({ ts, plant }) => ({ ts, closed: Boolean(plant.machines[index]!.closed) })),
      ],
      spans: [
        ...(past?.machines[index]?.spans.filter(isEarlier) ?? []),
        ...added.map(({ ts, plant }) => ({ ts, state: plant.machines[index]!.status, share: 1 })),
      ],
    })),
  };
}

export function HistoryPanel({ plant, feed }: ViewProps): JSX.Element {
  /** The time window that the user chose. With a null `endMs`, the window follows the present. */
  const [chosen, setWindow] = useState<{ spanMs: number; endMs: number | null } | null>(null);
  const { spanMs, endMs } = chosen ?? { spanMs: MINUTE_MS * (feed.demo ? 2 : 60), endMs: null };
  const live = useRef({ epoch: feed.epoch, ts: 0, recent: [] as Seen[] }).current;
  if (live.epoch !== feed.epoch || feed.ts < live.ts) live.recent = [];
  if (live.recent.at(-1)?.plant !== plant)
    live.recent = [...live.recent.slice(-MOST_RECENT), { ts: feed.ts, plant }];
  [live.epoch, live.ts] = [feed.epoch, feed.ts];

  // A history much shorter than the span is fetched again from its start, for full resolution.
  const [beginsMs, setBegins] = useState(0);
  const path = (): string => {
    const to = Math.round(endMs ?? live.ts);
    return `${plantPath(plant.name, 'history')}?from=${Math.round(Math.max(chosen ? 0 : beginsMs, to - spanMs))}&to=${to}&points=${POINTS}`;
  };
  const { answer, error } = useFetched<History>(
    path,
    [spanMs, endMs, feed.epoch, chosen ? 0 : beginsMs],
    endMs === null ? REFRESH_MS : undefined,
  );
  const firstMs = answer?.stocks[0]?.points[0]?.ts;
  if (!chosen && beginsMs === 0 && firstMs !== undefined && firstMs > feed.ts - spanMs / 2)
    setBegins(firstMs - spanMs / POINTS);
  const to = endMs ?? feed.ts;
  const show = (span: number, end: number | null): void =>
    setWindow({
      spanMs: Math.max(span, LEAST_SPAN_MS),
      endMs: end !== null && end < feed.ts ? end : null,
    });
  const shown = continued(answer, endMs === null ? live.recent : [], plant);
  // Until a span is chosen, a short history fills the chart.
  const knownForMs = Math.max(FIRST_SPAN_MS, to - (shown.stocks[0]!.points[0]?.ts ?? to));
  const history = { ...shown, from: to - (chosen ? spanMs : Math.min(spanMs, knownForMs)), to };
  return (
    <section class="panel">
      <div class="row">
        <h2>History</h2>
        <div class="row tight end" role="group" aria-label="Span">
          {Object.entries(SPANS).map(([label, minutes]) => (
            <button
              key={label}
              aria-pressed={to - history.from === minutes * MINUTE_MS}
              onClick={() => show(minutes * MINUTE_MS, endMs)}
            >
              {label}
            </button>
          ))}
        </div>
        <div class="row tight" role="group" aria-label="Move in time">
          <button aria-label="Earlier" onClick={() => show(spanMs, to - spanMs / 2)}>
            ‹
          </button>
          <button aria-label="Later" onClick={() => show(spanMs, to + spanMs / 2)}>
            ›
          </button>
          <button aria-pressed={endMs === null} onClick={() => show(spanMs, null)}>
            Now
          </button>
        </div>
      </div>
      {endMs !== null && <Sign of="warning">The past: up to {timeOf(endMs, feed.ts)}</Sign>}
      <Fault error={error} />
      <Sized>
        {(width) => (
          <HistoryPlot
            history={history}
            plant={plant}
            isPresent={endMs === null}
            width={width}
            onZoom={(from, end) => show(end - from, end)}
          />
        )}
      </Sized>
      <p class="row note">
        <span>━ level</span>
        <span>╌ thresholds, as they applied</span>
        <span>
          <span class="sign down">▇</span> down
        </span>
        <span>
          <span class="sign maintenance">━</span> maintenance
        </span>
        {plant.machines.some(({ closed }) => closed !== undefined) && <span>⬚ closed</span>}
        <span>
          <span class="sign unknown">▨</span> no data
        </span>
        <span class="end">Drag across the chart to zoom in</span>
      </p>
    </section>
  );
}
