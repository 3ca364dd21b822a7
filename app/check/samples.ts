// Tries a plant's wiring on sample messages, each written TOPIC=PAYLOAD or TOPIC=@FILE.
import { MAX_WIRED_BYTES } from '../../model/contracts/messages.js';
import type { Message } from '../../model/contracts/ports.js';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { systemClock } from '../../runtime/system-clock.js';
import { WiredEquipment } from '../../runtime/wiring/equipment.js';
import { tryWiring, type Trial } from '../../runtime/wiring/trial.js';
import { readBytes } from '../support/files.js';

async function messageOf(sample: string, topics: string[]): Promise<Message> {
  // Topic and payload may both contain "=", so the wiring's own topics are tried first.
  const topic = topics.find((known) => sample.startsWith(`${known}=`)) ?? sample.split('=')[0]!;
  if (topic === sample)
    throw new HedgelineError(`write the sample ${quote(sample)} as TOPIC=PAYLOAD, or TOPIC=@FILE`);
  const text = sample.slice(topic.length + 1);
  const payload = text.startsWith('@')
    ? await readBytes(text.slice(1), MAX_WIRED_BYTES)
    : Buffer.from(text);
  return { topic, payload, retained: false };
}

export async function trySamples(plant: Plant, samples: string[]): Promise<Trial> {
  const { topics } = new WiredEquipment(plant).sources;
  return tryWiring(
    plant,
    await Promise.all(samples.map((sample) => messageOf(sample, topics))),
    systemClock.now(),
  );
}
