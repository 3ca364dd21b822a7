// A live controller's dealings with the plant's other controllers: the election and the handover, in step.
import { topics } from '../../model/contracts/messages.js';
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import type { Plant } from '../../model/plant/plant.js';
import { LeaderElection, type ElectionEffects } from './election.js';
import { Handover, type HandoverMemory, type Shared } from './handover.js';

export class Leadership {
  readonly election: LeaderElection;
  readonly handover: Handover;
  /** The status topic comes first, so that a rival is heard of before anything else. */
  readonly topics: string[];

  constructor(plant: Plant, name: string, shared: Shared, kept: HandoverMemory | null) {
    this.election = new LeaderElection(topics.status(plant), name);
    this.handover = new Handover(topics.handover(plant), name, this.election, shared, kept);
    this.topics = [this.election.topic, this.handover.topic];
  }

  /** Call when a connection begins or ends. */
  reset(): void {
    this.election.reset();
    this.handover.reset();
  }

  subscribed(now: Instant): void {
    this.handover.subscribed();
    this.election.subscribed(now, this.handover.areOthersAbout);
  }

  /** Takes in a message on one of `topics`. Returns what is wrong with it, if anything is. */
  hear(message: Message, now: Instant, effects: ElectionEffects): string | null {
    if (message.topic === this.handover.topic)
      return this.handover.hear(message, now) ? null : 'it is no handover';
    const rival = this.election.hear(message, now, effects);
    if (rival) this.handover.hearStatus(rival, message.retained, now);
    return null;
  }

  /**
   * Adds the messages that are due to `out`, and returns when to call again. A handover goes before the heartbeat,
   * so that the heartbeat's echo shows that the broker has both.
   */
  speak(policy: string, now: Instant, out: Record<'retain' | 'answers', Outgoing[]>): number {
    const { election, handover } = this;
    const isInCharge = election.phase === 'holding';
    const message = handover.speak(now);
    if (message) (isInCharge ? out.retain : out.answers).push(message);
    const status = election.speak(now, policy, handover.memory.revision);
    if (status) out.retain.push(status);
    return Math.min(election.dueAtMs, isInCharge ? Infinity : handover.dueAtMs);
  }
}
