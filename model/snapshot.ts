// What a running controller shows of itself, and what the dashboard sends to its page.
import type { Command } from './decision.js';
import type { MachineStatus } from './modes.js';
import type { TimeUnit } from './time.js';

export interface MachineSnapshot {
  name: string;
  topRate: number;
  /** Null while unknown. */
  status: MachineStatus | null;
  /** Null for a machine that does not wear. */
  wear: { level: number; of: number } | null;
  /** Null while nothing is commanded. */
  setpoint: Command | null;
  reason: string;
}

export interface ThresholdSnapshot {
  level: number;
  /** Such as "4.9: main economical". */
  label: string;
}

export interface StockSnapshot {
  name: string;
  /** Null while unknown or stale. */
  level: number | null;
  hasBacklog: boolean;
  /** Null where it has none, and while unknown. */
  regime: string | null;
  /** Null under a rule. */
  solvedRange: { from: number; to: number } | null;
  /** Those of the present mode. */
  thresholds: ThresholdSnapshot[];
}

export interface PlantSnapshot {
  name: string;
  timeUnit: TimeUnit;
  /** Null where the optimal policy is in control. */
  rule: string | null;
  live: boolean;
  connected: boolean;
  /** What keeps the controller from deciding. Empty once it is connected and knows every signal. */
  waitingFor: string[];
  warnings: string[];
  /** The present mode in words, and its rules; null while it is unknown. */
  rules: { title: string; clauses: string[] } | null;
  stocks: StockSnapshot[];
  machines: MachineSnapshot[];
  rejectedMessages: number;
}

/** A plant as the dashboard is handed it. */
export interface WatchedPlant {
  snapshot: () => PlantSnapshot;
}

/** `refused` says what is at fault: the plant's name, the horizon, or only the moment. */
export type ForecastAnswer =
  { forecast: object } | { refused: 'plant' | 'horizon' | 'now'; error: string };

/** From a plant's present state, over `horizon` of its time units. */
export type Forecaster = (plant: string, horizon: number) => Promise<ForecastAnswer>;

/** One point of a plant's chart. */
export interface Sample {
  ts: number;
  stocks: { level: number | null; thresholds: number[] }[];
}

/** The most samples that server and page keep of a plant. */
export const HISTORY_LENGTH = 3000;

/** The first message on a WebSocket has all the samples kept; later ones have only new samples. */
export interface FeedMessage {
  type: 'snapshot' | 'update';
  ts: number;
  /** How many times faster than real time the plant runs, where it is known to be a twin. */
  twinSpeed: number | null;
  plants: { snapshot: PlantSnapshot; samples: Sample[] }[];
}
