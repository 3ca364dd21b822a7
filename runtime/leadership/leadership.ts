// A live controller's dealings with the plant's other controllers: the election and the handover, in step.
import { topics } from '../../model/contracts/messages.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import { Claim, type ClaimEffects } from './election.js';
import { Handover, type HandoverMemory, type Shared } from './handover.js';

export class Leadership {
  readonly claim: Claim;
  readonly handover: Handover;
  /** The status first, so that a rival is heard of before anything else. */
  readonly topics: string[];

  constructor(plant: Plant, name: string, shared: Shared, kept: HandoverMemory | null) {
    this.claim = new Claim(topics.status(plant), name);
    this.handover = new Handover(topics.handover(plant), name, this.claim, shared, kept);
    this.topics = [this.claim.topic, this.handover.topic];
  }

  /** For a connection that begins or ends. */
  reset(): void {
    this.claim.reset();
    this.handover.reset();
  }

  subscribed(now: Instant): void {
    this.handover.subscribed();
    this.claim.subscribed(now, this.handover.areOthersAbout);
  }

  /** For a message on one of its topics. Returns what is wrong with it, if anything is. */
  hear(message: Message, now: Instant, effects: ClaimEffects): string | null {
    if (message.topic === this.handover.topic)
      return this.handover.hear(message, now) ? null : 'it is no handover';
    const rival = this.claim.hear(message, now, effects);
    if (rival) this.handover.hearStatus(rival, message.retained, now);
    return null;
  }

  /** A handover goes before the heartbeat whose echo confirms it. Returns when to call again. */
  speak(policy: string, now: Instant, out: Record<'retain' | 'answers', Outgoing[]>): number {
    const { claim, handover } = this;
    const isInCharge = claim.phase === 'holding';
    const message = handover.speak(now);
    if (message) (isInCharge ? out.retain : out.answers).push(message);
    const status = claim.speak(now, policy, handover.memory.revision);
    if (status) out.retain.push(status);
    return Math.min(claim.dueAtMs, isInCharge ? Infinity : handover.dueAtMs);
  }
}
