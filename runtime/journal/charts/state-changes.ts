// Finds when a machine changed its state, with a bounded amount of reading however much it chattered.
import type { MachineStatus } from '../../../model/plant/automaton.js';
import type { JournalReader } from '../reader.js';
import { IS_STATE, MACHINE } from '../storage/format.js';
import type { Span } from './readings.js';

export type StateChange = [id: number, ts: number, state: MachineStatus | null];

/** A bucket with more changes than this is sampled instead, at this many times. */
const PER_BUCKET = 12;
/** Multiples of the golden ratio spread evenly, so the samples cannot fall in step with periodic chatter. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const OWN = `FROM events WHERE plant = ?1 AND ${IS_STATE} AND ${MACHINE} = ?2`;

export function stateChangesOf(
  reader: JournalReader,
  plant: string,
  machine: string,
  { start, end, bucketMs }: Span,
): StateChange[] {
  const exactly = (from: number, to: number, most: number): StateChange[] | null => {
    const within = `${OWN} AND ts >= ?3 AND ts < ?4`;
    const values = [plant, machine, from, to];
    const [beyond] = reader.rows(`SELECT 1 ${within} LIMIT 1 OFFSET ?5`, ...values, most);
    return beyond ? null : reader.rows(`SELECT id, ts, data->>'state' ${within}`, ...values);
  };
  const sampled = (from: number, to: number, bucket: number): StateChange[] => {
    const stepMs = (to - from) / PER_BUCKET;
    // Each sample stands for its step. The state at the bucket's end is added, as it may last through the next
    // buckets.
    const samples = Array.from({ length: PER_BUCKET }, (_, step) => [
      from + step * stepMs,
      from + (step + (((bucket * PER_BUCKET + step) * GOLDEN) % 1)) * stepMs,
    ]);
    return reader.rows(
      `SELECT events.id, ifnull(value->>0, ts), data->>'state' FROM json_each(?3) CROSS JOIN events
       ON events.id = (SELECT id ${OWN} AND ts >= ?4 AND ts < value->>1 ORDER BY ts DESC, id DESC LIMIT 1)`,
      ...[plant, machine, JSON.stringify([...samples, [null, to]]), from],
    );
  };
  const buckets = Math.ceil((end - start) / bucketMs);
  return (
    exactly(start, end, PER_BUCKET * buckets) ??
    Array.from({ length: buckets }, (_, bucket) => {
      const from = start + bucket * bucketMs;
      const to = Math.min(end, start + (bucket + 1) * bucketMs);
      return exactly(from, to, PER_BUCKET) ?? sampled(from, to, bucket);
    }).flat()
  );
}
