// What a journal holds. docs/journal.md gives the format.
import { z } from 'zod';
import type { Alarm } from '../../model/contracts/operations.js';
import { commandSchema } from '../../model/plant/command.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { deciderMemorySchema } from '../core/decider.js';
import type { KeptEngagement } from '../core/engagements.js';
import type { OverrideRecord } from '../core/operators/override-record.js';
import type { Evidence } from '../core/plausibility.js';
import type { Tally } from '../core/signals/counted-level.js';
import type { KeptLevel } from '../core/signals/level-watch.js';
import type { KeptStop } from '../core/signals/stop-tracker.js';
import type { WearCount } from '../core/signals/wear-tracker.js';
import type { HandoverMemory } from '../leadership/handover.js';
import { inputsRecordSchema } from './inputs-json.js';
import type { EntryKind, EventKind, StepKind } from './kinds.js';

export const JOURNAL_FILE = 'journal.sqlite';
/** The format version of the policies that journals hold. It is the same in every journal format so far. */
export const JOURNALLED_POLICY_VERSION = 1;

/** A `trial` is an override that was given in shadow mode. */
export type PersistedKind =
  | 'wear'
  | 'stop'
  | 'engagement'
  | 'evidence'
  | 'level'
  | 'tally'
  | 'override'
  | 'trial'
  | 'alarm'
  | 'handover'
  | 'loss';

/** Whether rows of this kind are written at once, and synced to the disk. Other kinds change often, and may be lost. */
export function isDurable(kind: PersistedKind): boolean {
  return kind !== 'evidence' && kind !== 'level' && kind !== 'tally' && kind !== 'engagement';
}

export interface Entry {
  ts: number;
  plant: string;
  kind: EntryKind;
  data: Record<string, unknown>;
}

/** The decider as it was before the next telemetry entry. */
export const checkpointSchema = z.object({
  cause: z.enum(['start', 'swap', 'gap', 'period']),
  policy: z.string(),
  speed: z.number().positive(),
  /** For a plant with calendars: the zone that the time of the week is from, or "twin". */
  clock: z.string().optional(),
  inputs: inputsRecordSchema,
  memory: deciderMemorySchema,
  commands: z.record(z.string(), commandSchema.nullable()),
});

export type Checkpoint = z.infer<typeof checkpointSchema>;

/** What a plant's controller restores after a restart. */
export interface PersistedState {
  wear: ReadonlyMap<string, WearCount>;
  stops: ReadonlyMap<string, KeptStop>;
  engagements: ReadonlyMap<string, KeptEngagement>;
  evidence: ReadonlyMap<string, Evidence>;
  levels: ReadonlyMap<string, KeptLevel>;
  tallies: ReadonlyMap<string, Tally>;
  overrides: OverrideRecord[];
  trials: OverrideRecord[];
  handover: HandoverMemory | null;
  alarms: Alarm[];
  /**
   * Why stored overrides may be missing. Null if none is, or if the plant has already recorded this loss in a
   * `loss` row.
   */
  loss: string | null;
}

export const NO_PERSISTED_STATE: PersistedState = {
  wear: new Map(),
  stops: new Map(),
  engagements: new Map(),
  evidence: new Map(),
  levels: new Map(),
  tallies: new Map(),
  overrides: [],
  trials: [],
  handover: null,
  alarms: [],
  loss: null,
};

/** Where a controller writes its journal. No call waits for the disk. */
export interface JournalSink {
  /** False while steps would pile up faster than they are written. */
  readonly hasRoom: boolean;
  /** `data` is JSON. */
  step: (ts: number, plant: string, kind: StepKind, data: string) => void;
  event: (ts: number, plant: string, kind: EventKind, data: object) => void;
  /** Replaces a part of the persisted state; null removes it. */
  keep: (plant: string, kind: PersistedKind, name: string, data: object | null) => void;
  keepPolicy: (checksum: string, strategy: Strategy) => void;
}
