// The notices at the top of the Plant tab: missing data, alarms, or that all is well.
import type { JSX } from 'preact';
import { isUrgent } from '../../../model/contracts/alarm-kinds.js';
import type { Alarm } from '../../../model/contracts/operations.js';
import type { PlantSnapshot } from '../../../model/contracts/snapshot.js';
import { countOf } from '../../../model/support/format.js';
import { CONCERN_WORDS } from '../overview.js';
import { Sign, timeOf, type ViewProps } from '../parts.js';
import type { Act } from './action-dialog.js';
import { describeClosure } from './machine-state.js';

const TONES = ['alarm', 'warning', 'over'] as const;

function toneOf({ kind, cleared_at: clearedAt }: Alarm): (typeof TONES)[number] {
  return clearedAt !== null ? 'over' : isUrgent(kind) ? 'alarm' : 'warning';
}

function AlarmNotice({
  alarm,
  nowMs,
  act,
}: {
  alarm: Alarm;
  nowMs: number;
  act: Act;
}): JSX.Element {
  const { message, raised_at: raisedAt, cleared_at: clearedAt, acknowledged } = alarm;
  const tone = toneOf(alarm);
  return (
    <div class={`row notice ${tone}`} data-alarm={alarm.id}>
      <Sign of={tone}>{tone === 'over' ? 'Over' : CONCERN_WORDS[tone]}</Sign>
      <div>
        <p>{message}</p>
        <p class="note">
          {clearedAt === null
            ? `Since ${timeOf(raisedAt, nowMs)}`
            : `From ${timeOf(raisedAt, nowMs)} to ${timeOf(clearedAt, nowMs)}`}
          {acknowledged ? `; acknowledged by ${acknowledged.who}` : '; not acknowledged'}
        </p>
      </div>
      {act && !acknowledged && (
        <button onClick={() => act({ type: 'acknowledge', alarm })}>Acknowledge</button>
      )}
    </div>
  );
}

/** A closed machine may be silent, or still stopped from its last shift. */
function describeCalm({ machines }: PlantSnapshot): string {
  const closed = machines.filter((machine) => machine.closed);
  if (closed.length === 0)
    return 'Every signal is current, every machine is up, and nothing is owed.';
  if (closed.length < machines.length)
    return 'Every machine that is open is up, and nothing is owed.';
  const [first] = closed
    .map((machine) => machine.closed!)
    .sort((a, b) => (a.opens_in ?? Infinity) - (b.opens_in ?? Infinity));
  return `The plant is closed ${describeClosure(first!)}.`;
}

export function Notices({ plant, feed, act }: ViewProps & { act: Act }): JSX.Element {
  const { alarms, waiting_for: waiting, rejected_messages: rejected } = plant;
  const summary = feed.plants.get(plant.name);
  const isExplained = alarms.some(
    ({ kind, cleared_at }) =>
      cleared_at === null &&
      ['broker', 'signal', 'rival', 'lost', 'frozen', 'clock'].includes(kind),
  );
  const calm =
    waiting.length === 0 &&
    summary &&
    ['override', 'manual', 'stopped', 'none'].includes(summary.concern)
      ? summary
      : null;
  return (
    <section class="stack notices" aria-label="Status">
      {waiting.length > 0 && !isExplained && (
        <div class="row notice waiting">
          <Sign of="waiting">{CONCERN_WORDS.waiting}</Sign>
          <div>
            <p>The policy is not in control.</p>
            {waiting.map((what) => (
              <p key={what} class="note">
                Waiting for {what}
              </p>
            ))}
          </div>
        </div>
      )}
      {alarms
        .toSorted((a, b) => TONES.indexOf(toneOf(a)) - TONES.indexOf(toneOf(b)))
        .map((alarm) => (
          <AlarmNotice key={alarm.id} alarm={alarm} nowMs={feed.ts} act={act} />
        ))}
      {calm && (
        <div class={`row notice ${calm.concern}`}>
          <Sign of={calm.concern}>{CONCERN_WORDS[calm.concern]}</Sign>
          <div>{calm.concern === 'none' ? describeCalm(plant) : calm.headline}</div>
          {rejected > 0 && <span class="note">{countOf(rejected, 'message')} rejected so far</span>}
        </div>
      )}
      <p class="unseen" role="status">
        {alarms.some(({ acknowledged }) => !acknowledged) && 'An alarm waits to be acknowledged.'}
      </p>
    </section>
  );
}
