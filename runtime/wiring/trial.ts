// What a plant's wiring makes of some sample messages, and what it would write.
import { rateUnit } from '../../model/contracts/messages.js';
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import { commandFor } from '../../model/plant/command.js';
import { topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { formatNumber, formatRate, listOf, quote } from '../../model/support/format.js';
import { covers } from '../../model/support/topic-filter.js';
import type { Quantity } from '../core/signals/signal.js';
import { Telemetry } from '../core/signals/telemetry.js';
import { NAMESPACE } from '../sparkplug/host.js';
import { decodePayload } from '../sparkplug/payload.js';
import { WiredEquipment } from './equipment.js';
import type { WiredSources } from './reading/sources.js';

export interface Trial {
  /** The sample messages, in order; `fault` is null for a message that was used. */
  samples: { topic: string; fault: string | null }[];
  /** Each signal's value, or why it has none. */
  signals: { signal: string; value: number | string | boolean | null; words: string }[];
  /** What each machine would be sent at its top rate. */
  writes: { machine: string; topic: string | null; payload: string }[];
}

/** What a flag's values mean, for no and for yes. */
const FLAG_WORDS: Partial<Record<Quantity, string[]>> = {
  mode: ['not maintenance', 'maintenance'],
  fault: ['no fault', 'a fault'],
  manual: ['automatic', 'manual'],
};

/** Returns what is wrong with the sample, if anything is. */
function trySample(sources: WiredSources, message: Message, now: Instant): string | null {
  const { topics, usedCount } = sources;
  if (!topics.some((filter) => covers(filter, message.topic)))
    return `nothing is read from it; the topics are ${listOf(topics.map((topic) => JSON.stringify(topic)))}`;
  const fault = sources.receive(message, now);
  // A node's birth need hold no signal.
  const isUsed = sources.usedCount > usedCount || message.topic.startsWith(`${NAMESPACE}/`);
  return (
    fault ??
    (isUsed
      ? null
      : 'it holds no value that the wiring reads; check the `path` and `format` against it')
  );
}

function textOf(payload: Outgoing['payload']): string {
  return typeof payload === 'string'
    ? payload
    : `Sparkplug ${JSON.stringify(decodePayload(payload))}`;
}

export function tryWiring(plant: Plant, messages: Message[], now: Instant): Trial {
  const { sources, outlets } = new WiredEquipment(plant);
  const telemetry = new Telemetry(plant, sources);
  // Samples were copied some time ago, and must not be refused for their age.
  const beforeAnyStamp = { ...now, wallMs: 0 };
  const samples = messages.map((message) => ({
    topic: message.topic,
    fault: trySample(sources, message, beforeAnyStamp),
  }));
  telemetry.expire(now.monotonicMs);
  // A rate that is optional in a state's payload is not listed as missing.
  const absentOptionalRates = telemetry.machines.flatMap(({ rate }, index): unknown[] =>
    sources.machines[index]!.isRateOptional && rate?.value === null ? [rate] : [],
  );
  const signals = telemetry.signals
    .filter((signal) => !absentOptionalRates.includes(signal))
    .map((signal) => {
      const found = signal.value;
      const stock =
        signal.quantity === 'regime' && plant.stocks.find(({ name }) => name === signal.subject);
      const value = stock && found !== null ? stock.regimes[Number(found)]!.name : found;
      const shown =
        typeof value === 'number'
          ? signal.quantity === 'rate'
            ? formatRate(value, plant.timeUnit, 10)
            : formatNumber(value, 10)
          : typeof value === 'boolean'
            ? FLAG_WORDS[signal.quantity]![Number(value)]!
            : value;
      return {
        signal: signal.id,
        value,
        words:
          shown === ''
            ? `${signal.label} is not named`
            : shown === null
              ? `unknown; ${signal.qualityIssue}`
              : `${signal.label} is ${shown}`,
      };
    });
  const writes = plant.machines.flatMap((machine, index) => {
    const setpoint = {
      ...commandFor(machine, { status: 'up' }, topRate(machine)),
      ...(machine.crew && { serve: [] }),
      ...{
        unit: rateUnit(plant),
        reason: `a sample for ${quote(machine.name)}`,
        seq: 1,
        ts: now.wallMs,
        valid_until: now.wallMs + 15_000,
      },
    };
    const sent = outlets[index]!(setpoint, JSON.stringify(setpoint));
    return 'fault' in sent
      ? [{ machine: machine.name, topic: null, payload: sent.fault }]
      : sent.map(({ topic, payload }): Trial['writes'][number] => ({
          machine: machine.name,
          topic,
          payload: textOf(payload),
        }));
  });
  return { samples, signals, writes };
}
