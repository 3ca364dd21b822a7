// Hands each message to the signals that are wired to its topic.
import {
  decodeDocument,
  fieldOf,
  MAX_OWN_BYTES,
  MAX_WIRED_BYTES,
} from '../../model/contracts/messages.js';
import type { Instant, Message } from '../../model/contracts/ports.js';
import type { Source } from '../../model/plant/wiring.js';
import type { SparkplugHost } from '../sparkplug/host.js';
import { extractorOf, type Extractor, type Sample } from './samples.js';

export interface Tap {
  /** Returns what is wrong with the sample, if anything is. */
  take: (sample: Sample, now: Instant, retained?: boolean) => string | null;
  forget: (why: string) => void;
}

interface Line {
  maxBytes: number;
  taps: (Tap & { extract: Extractor })[];
}

export class Switchboard {
  readonly #lines = new Map<string, Line>();

  constructor(readonly sparkplug: SparkplugHost) {}

  get topics(): string[] {
    return [...this.#lines.keys(), ...this.sparkplug.topics];
  }

  /** On one of Hedgeline's own topics the value is bare, or stands under `key`. */
  connectOwn(topic: string, key: string, tap: Tap): void {
    this.#add(topic, MAX_OWN_BYTES, tap, (document) => {
      const field = fieldOf(document, key);
      return 'malformed' in field ? field : [field];
    });
  }

  connect(source: Source, tap: Tap): void {
    if (source.topic === null) this.sparkplug.listen(source, tap);
    else this.#add(source.topic, MAX_WIRED_BYTES, tap, extractorOf(source));
  }

  refuse(topic: string, why: string): void {
    for (const { forget } of this.#lines.get(topic)?.taps ?? []) forget(why);
    this.sparkplug.refuse(topic, why);
  }

  /** Returns what is wrong with the message, if anything is. */
  receive(message: Message, now: Instant): string | null {
    const line = this.#lines.get(message.topic);
    if (!line) return this.sparkplug.receive(message, now);
    const decoded = decodeDocument(message.payload, line.maxBytes);
    if ('malformed' in decoded) return decoded.malformed;

    let fault: string | null = null;
    let absence: string | null = null;
    let isWanted = false;
    for (const { extract, take } of line.taps) {
      const found = extract(decoded.document);
      if ('absent' in found) absence ??= found.absent;
      else if ('malformed' in found) fault ??= found.malformed;
      else {
        isWanted = true;
        for (const sample of found) fault = take(sample, now, message.retained) ?? fault;
      }
    }
    return fault ?? (isWanted ? null : absence);
  }

  #add(topic: string, maxBytes: number, tap: Tap, extract: Extractor): void {
    const line = this.#lines.get(topic) ?? { maxBytes, taps: [] };
    line.taps.push({ ...tap, extract });
    line.maxBytes = Math.max(line.maxBytes, maxBytes);
    this.#lines.set(topic, line);
  }
}
