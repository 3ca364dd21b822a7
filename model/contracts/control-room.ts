// What the dashboard is handed. Any of these may throw a Refusal.
import type { Query } from '../policy/query.js';
import type { OverrideRequest, Receipt } from './operations.js';
import type { DemoState, PlantSnapshot, PlantSummary } from './snapshot.js';
import type { Audit, ForecastView, History, Outlook, Params, PolicyView, WhatIf } from './views.js';

export interface WatchedPlant {
  name: string;
  /** It changes whenever anything else may have. */
  revision: number;
  summary: () => PlantSummary;
  snapshot: () => PlantSnapshot;
}

export interface Operations {
  override: (plant: string, request: OverrideRequest) => Promise<Receipt>;
  endOverride: (plant: string, machine: string, who: string) => Promise<Receipt>;
  acknowledge: (plant: string, alarm: string, who: string) => Promise<Receipt>;
  /** From a policy file's text or, with none, from the file that the plant was started with. */
  replacePolicy: (
    plant: string,
    who: string,
    text?: string,
  ) => Promise<Receipt & { policy: string }>;
}

/** None of these runs on the control thread, or changes what is running. */
export interface Studies {
  history: (plant: string, range: { from: number; to: number; points: number }) => Promise<History>;
  audit: (plant: string, page: { before?: number; limit: number }) => Promise<Audit>;
  policy: (plant: string, mode: Query) => Promise<PolicyView>;
  /** From the present state, over `horizon` of the plant's time units. */
  forecast: (plant: string, horizon: number) => Promise<ForecastView>;
  outlook: (plant: string) => Promise<Outlook>;
  params: (plant: string) => Promise<Params>;
  whatIf: (plant: string, set: Record<string, string>) => Promise<WhatIf>;
}

export interface DemoControls {
  state: () => DemoState;
  change: (wanted: { example?: string; speed?: number; paused?: boolean }) => Promise<void>;
  force: (machine: string, state: 'up' | 'down') => void;
}

export interface ControlRoom {
  /** The same list for as long as it holds the same plants. */
  plants: () => WatchedPlant[];
  plant: (name: string) => WatchedPlant;
  /** Empty once it is ready. */
  waitingFor: () => string[];
  metrics: () => Promise<string>;
  operations: Operations;
  studies: Studies;
  demo: DemoControls | null;
}
