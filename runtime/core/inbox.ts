// A controller's subscriptions, and which of its parts each message is for.
import type { Instant, Message } from '../../model/contracts/ports.js';
import { Rejections } from '../../model/support/rejections.js';
import type { ElectionEffects } from '../leadership/election.js';
import type { Leadership } from '../leadership/leadership.js';
import type { PlantClock } from './clock/plant-clock.js';
import type { Equipment } from './equipment.js';
import type { Recorder } from './recorder.js';
import type { Stall } from './signals/stall.js';

export class Inbox {
  readonly rejections = new Rejections();
  /** Counts the messages that were handed to the sources. */
  messageCount = 0;

  constructor(
    private readonly equipment: Equipment,
    /** Null in shadow mode. */
    private readonly leadership: Leadership | null,
    private readonly clock: PlantClock,
    private readonly stall: Stall,
    private readonly recorder: Recorder,
    /** Whether only closed machines would miss the readings that have just been rejected. */
    private readonly isExcused: () => boolean,
  ) {}

  get topics(): string[] {
    const { sources, writers } = this.equipment;
    const { topic } = this.clock;
    return [
      ...(this.leadership?.topics ?? []),
      ...(topic === null ? [] : [topic]),
      ...sources.topics,
      ...writers.topics,
    ];
  }

  receive(message: Message, isInCharge: boolean, now: Instant, asked: ElectionEffects): void {
    const { sources, writers } = this.equipment;
    let fault = null;
    let isExpected = false;
    if (this.leadership?.topics.includes(message.topic)) {
      fault = this.leadership.hear(message, now, asked);
    } else if (message.topic === this.clock.topic) {
      fault = this.clock.twin.hear(message, now);
    } else if (!writers.hear(message, isInCharge, now.monotonicMs)) {
      this.messageCount++;
      fault = sources.receive(message, this.stall.arrivalAt(now));
      isExpected = fault !== null && this.isExcused();
    }
    const rejection =
      fault && this.rejections.about(message.topic, fault, now.monotonicMs, isExpected);
    if (rejection) this.recorder.say('warn', rejection);
  }

  noteRefusal(topic: string): void {
    const { sources, writers } = this.equipment;
    const refusal = `the broker refuses a subscription to ${topic}`;
    if (topic === this.leadership?.handover.topic) {
      this.leadership.handover.isBarred = true;
      this.recorder.say('warn', `${refusal}, so no standby can take over overrides`);
    } else if (topic === this.clock.topic) {
      this.recorder.say('warn', `${refusal}, so no twin's clock can be heard`);
    } else if (writers.topics.includes(topic)) {
      this.recorder.say('warn', `${refusal}, so another writer there would go unseen`);
    } else {
      sources.refuse(topic, refusal);
      this.recorder.say('error', refusal);
    }
  }
}
