// hedgeline/runtime: the live controller, and its journal.
export * from './common.js';
export { history, replay } from '../app/history.js';
export { run, type RunOptions, type Service } from '../app/run/service.js';
export type { Setpoint } from '../model/contracts/messages.js';
export {
  Refusal,
  type Alarm,
  type Override,
  type OverrideRequest,
  type Receipt,
} from '../model/contracts/operations.js';
export type { PlantSnapshot } from '../model/contracts/snapshot.js';
export type { Entry } from '../runtime/journal/entries.js';
export type { HistoryFilter } from '../runtime/journal/reader.js';
export type { Replay, ReplayedChange, ReplayOptions } from '../runtime/journal/replay.js';
