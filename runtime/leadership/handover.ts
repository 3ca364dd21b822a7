// Keeps overrides, alarms and wear alike on every live controller of a plant.
//
// The leader publishes them whole, retained, under a rising revision. Each other controller answers with its
// own copy every heartbeat: that confirms what it has received, and passes on any override that the leader lacks.
import { z } from 'zod';
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import type { PlantClock } from '../core/clock/plant-clock.js';
import type { Engagements } from '../core/engagements.js';
import { mark } from '../core/marks.js';
import type { Alarms } from '../core/operators/alarms.js';
import type { Overrides } from '../core/operators/overrides.js';
import type { LevelWatch } from '../core/signals/level-watch.js';
import type { Telemetry } from '../core/signals/telemetry.js';
import { HEARTBEAT_MS, LEASE_MS, TAKEOVER_MS, type LeaderElection } from './election.js';
import { handoverIn, type HandoverMessage } from './handover-message.js';
import type { Status } from './status.js';

/** The part of the handover's state that outlives a restart. */
export const handoverMemorySchema = z.object({
  revision: z.int(),
  /** False from when `revision` is published until the broker sends it back. */
  isEchoed: z.boolean(),
  /** Whether another controller was running when this one last could tell. */
  isAccompanied: z.boolean(),
});

export type HandoverMemory = z.infer<typeof handoverMemorySchema>;

export interface Shared {
  overrides: Overrides;
  alarms: Alarms;
  telemetry: Telemetry;
  levels: LevelWatch;
  engagements: Engagements;
  clock: PlantClock;
  meter: { speed: number };
}

/** A retained status older than this was left by a controller that is long gone; a newer one may be a hung leader's. */
const RECENT_STATUS_MS = 10 * 60_000;

export class Handover {
  /** A change replaces the object, so that it can be detected by identity. */
  memory: HandoverMemory;
  /** Whether this controller has never heard of another. */
  isAlone: boolean;
  /** Whether the broker has refused the topic. Nothing is then published there, as some brokers would hang up. */
  isBarred = false;
  /** When this controller next answers the leader, unless it is in charge itself. */
  dueAtMs = Infinity;
  #remembers: boolean;
  #wasLeaderAlone = true;
  #wasInCharge = false;
  /** Whether anything has ever come on the topic. */
  #hasHeard = false;
  /** The newest revision that there is, if anything on this connection has shown it. */
  #newest: number | null = null;
  #received: number | null = null;
  #heardOtherAtMs = -Infinity;
  readonly #standbys = new Map<string, { heardAtMs: number; received: number }>();
  #published = { changes: 0, atMs: -Infinity };
  #isOutdated = false;

  constructor(
    readonly topic: string,
    private readonly name: string,
    private readonly election: LeaderElection,
    private readonly shared: Shared,
    kept: HandoverMemory | null,
  ) {
    this.memory = kept ?? { revision: 0, isEchoed: true, isAccompanied: false };
    this.isAlone = !this.memory.isAccompanied;
    this.#remembers = kept !== null;
  }

  get areOthersAbout(): boolean {
    return this.memory.isAccompanied || !this.#wasLeaderAlone;
  }

  /**
   * Why this controller may lack an override that was confirmed to an operator; null if it is sure to have them
   * all.
   */
  get gap(): string | null {
    if (this.#newest === null) {
      return this.memory.isAccompanied
        ? 'another controller may have been in charge meanwhile, and neither it nor the broker can say what it was told'
        : null;
    }
    return this.#newest > this.memory.revision
      ? `those of ${this.election.rival} have not arrived on ${this.topic}`
      : null;
  }

  /**
   * Whether the broker seems to drop handovers: it has passed on the heartbeat that followed ours, but never a
   * handover.
   */
  get isDropped(): boolean {
    const { phase, echoedRevision } = this.election;
    const { revision, isEchoed } = this.memory;
    return phase === 'holding' && !isEchoed && !this.#hasHeard && echoedRevision === revision;
  }

  /** Call when a connection begins or ends. */
  reset(): void {
    [this.#newest, this.#received, this.dueAtMs, this.isBarred] = [null, null, Infinity, false];
  }

  subscribed(): void {
    this.dueAtMs = -Infinity;
  }

  /** Call for an operator's change. Returns the revision that will carry the change. */
  changed(): number {
    this.#isOutdated = true;
    return this.memory.revision + 1;
  }

  /** Whether the broker has this revision, and so has every standby that is running. */
  hasSpread(revision: number, nowMs: number): boolean {
    return (
      this.election.phase === 'holding' &&
      this.election.echoedRevision >= revision &&
      (this.isAlone || !this.isDropped) &&
      [...this.#standbys.values()].every(
        ({ heardAtMs, received }) => received >= revision || nowMs - heardAtMs > LEASE_MS,
      )
    );
  }

  /** Takes in the status of another controller that is, or was, in charge. */
  hearStatus({ term, since, revision, ts }: Status, retained: boolean, now: Instant): void {
    this.isAlone = false;
    if (!retained) this.#hearOther(now);
    if (this.election.phase === 'holding') return;
    // The first release, whose status has no term, hands nothing over, and commands as soon as it stands for
    // election.
    if (term === null && (!retained || Math.abs(now.wallMs - ts) < RECENT_STATUS_MS))
      this.#newest = Infinity;
    if (term !== null && since !== null) this.#learnNewest(revision, retained);
  }

  /** Returns whether the message could be read. An empty message is fine: it only clears what the broker retains. */
  hear({ payload, retained }: Message, now: Instant): boolean {
    const message = handoverIn(payload, now.wallMs);
    this.#hasHeard ||= !retained;
    if (message?.controller === this.name && !retained) this.#hearEcho(message);
    else if (message) this.#takeIn(message, retained, now);
    return message !== null || payload.length === 0;
  }

  #takeIn(message: HandoverMessage, retained: boolean, now: Instant): void {
    const { overrides, alarms, telemetry, levels, engagements, clock, meter } = this.shared;
    const isInCharge = this.election.phase === 'holding';
    const isNewer = message.revision > this.memory.revision;
    const isFromLeader = isNewer && !isInCharge && message.in_charge;
    const way = isInCharge ? 'to leader' : isFromLeader ? 'from leader' : 'between others';
    overrides.merge(message.overrides, { isFresh: !retained, way }, now);
    if (retained) this.#wasLeaderAlone = message.alone;
    else this.#hearOther(now);
    if (!retained && !message.in_charge) this.#hearStandby(message, now.monotonicMs);
    if (isNewer) this.memory = { ...this.memory, revision: message.revision, isEchoed: true };
    // An earlier leader's last handover can come late and replace ours on the broker, so publish ours again.
    this.#isOutdated ||= isInCharge && message.in_charge;
    if (isInCharge) return;

    if (message.in_charge || message.remembers) this.#learnNewest(message.revision, retained);
    if (!isNewer) return;
    // Only a leader that is running can vouch that no override is missing.
    const isVouched = isFromLeader && !retained;
    alarms.adopt(message.alarms, isVouched, now);
    for (const { machine, ...stop } of message.stops ?? [])
      telemetry.adoptStop(
        machine,
        stop,
        retained ? clock.openMsSince(machine, stop.at, now) * meter.speed : 0,
      );
    for (const { machine, ...count } of message.wear) telemetry.adoptWear(machine, count);
    for (const { stock, ...tally } of message.tallies ?? [])
      telemetry.adoptTally(stock, tally, now, isVouched);
    if (!isVouched) return;
    for (const { machine, engagement } of message.engagements ?? [])
      engagements.adopt(machine, engagement, now.monotonicMs);
    for (const level of message.levels) levels.adopt(level, now.monotonicMs);
    [this.#newest, this.#received, this.#remembers] = [message.revision, message.revision, true];
    this.dueAtMs = Math.min(this.dueAtMs, now.monotonicMs);
  }

  /** Call before each decision. A controller that takes charge with a `gap` must hold back its commands. */
  checkTakeover(now: Instant): void {
    const isInCharge = this.election.phase === 'holding';
    if (isInCharge && !this.#wasInCharge) {
      const { gap } = this;
      if (gap !== null) {
        mark('handover missed');
        this.shared.alarms.hold(gap, now);
      }
      this.#isOutdated ||= this.memory.revision > 0 || !this.isAlone || this.#hasContent(now);
    }
    this.#wasInCharge = isInCharge;
    if (!isInCharge) return;
    [this.#newest, this.#remembers] = [0, true];
    if (this.memory.isAccompanied && now.monotonicMs - this.#heardOtherAtMs > TAKEOVER_MS)
      this.memory = { ...this.memory, isAccompanied: false };
  }

  /** Call after each event. Returns the handover to publish, if one is due; a leader's is to be retained. */
  speak(now: Instant): Outgoing | null {
    if (this.election.phase === 'holding') {
      const { overrides, alarms, telemetry, engagements } = this.shared;
      const changes = overrides.changes + alarms.changes + telemetry.changes + engagements.changes;
      if (!this.#isOutdated && changes === this.#published.changes) return null;
      [this.#published, this.#isOutdated] = [{ changes, atMs: now.monotonicMs }, false];
      // The time orders the revisions of controllers that never heard of each other.
      const revision = Math.max(this.memory.revision + 1, Math.round(now.wallMs));
      this.memory = { ...this.memory, revision, isEchoed: false };
      this.election.speakSoon();
    } else {
      if (now.monotonicMs < this.dueAtMs) return null;
      this.dueAtMs = now.monotonicMs + HEARTBEAT_MS;
      if (this.isAlone && !this.areOthersAbout) return null;
    }
    if (this.isBarred) return null;
    return { topic: this.topic, payload: JSON.stringify(this.#message(now)) };
  }

  #hearEcho({ in_charge: wasInCharge, revision }: HandoverMessage): void {
    if (wasInCharge && this.election.phase !== 'standby' && revision === this.memory.revision)
      this.memory = { ...this.memory, isEchoed: true };
  }

  /**
   * Notes a revision as the newest, if it can be trusted to be. A retained revision may be stale: the broker may
   * have restarted from an old copy, or a message that we published while cut off may have arrived late and
   * replaced that of a leader that came and went meanwhile.
   */
  #learnNewest(revision: number, retained: boolean): void {
    const { revision: own, isEchoed } = this.memory;
    if (!retained || revision > own || (revision === own && isEchoed))
      this.#newest = Math.max(this.#newest ?? 0, revision);
  }

  #hearOther({ monotonicMs }: Instant): void {
    [this.isAlone, this.#heardOtherAtMs] = [false, monotonicMs];
    if (!this.memory.isAccompanied) this.memory = { ...this.memory, isAccompanied: true };
  }

  #hearStandby({ controller, received }: HandoverMessage, nowMs: number): void {
    for (const [name, { heardAtMs }] of this.#standbys)
      if (nowMs - heardAtMs > LEASE_MS) this.#standbys.delete(name);
    this.#standbys.set(controller, { heardAtMs: nowMs, received: received ?? 0 });
    if (received === this.memory.revision || this.election.phase !== 'holding') return;
    // An answer to an earlier revision is no reason to publish again, unless there has been time for the latest.
    if (received !== null && nowMs - this.#published.atMs < HEARTBEAT_MS) return;
    mark('standby was behind');
    this.#isOutdated = true;
  }

  #hasContent(now: Instant): boolean {
    const { overrides, alarms, wear, tallies = [] } = this.#message(now);
    return overrides.length + alarms.length + wear.length + tallies.length > 0;
  }

  #message(now: Instant): HandoverMessage {
    const { overrides, alarms, telemetry } = this.shared;
    const isInCharge = this.election.phase === 'holding';
    const stops = telemetry.stops.flatMap((own) => {
      const stop = own.kept(now);
      return stop ? { machine: own.name, ...stop } : [];
    });
    const engagements = isInCharge ? this.shared.engagements.handedOver() : [];
    return {
      controller: this.name,
      in_charge: isInCharge,
      alone: this.isAlone,
      remembers: this.#remembers && !alarms.isHolding,
      revision: this.memory.revision,
      received: this.#received,
      overrides: overrides.records(now),
      alarms: alarms.shared,
      levels: isInCharge ? this.shared.levels.handedOver(now.monotonicMs) : [],
      wear: telemetry.wears.flatMap(({ machine, count }) =>
        machine.wear ? { machine: machine.name, ...count } : [],
      ),
      tallies: [...telemetry.counted.values()].flatMap((counted) => {
        const tally = counted.tally(now);
        return tally ? { stock: counted.subject, ...tally } : [];
      }),
      ...(stops.length > 0 && { stops }),
      ...(engagements.length > 0 && { engagements }),
    };
  }
}
