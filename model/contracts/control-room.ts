// The dashboard's interface to the running plants. Any of its functions may throw a Refusal.
import type { Query } from '../policy/query.js';
import type { OverrideRequest, Receipt } from './operations.js';
import type { DemoState, PlantSnapshot, PlantSummary } from './snapshot.js';
import type { Audit, ForecastView, History, Outlook, Params, PolicyView, WhatIf } from './views.js';

export interface WatchedPlant {
  name: string;
  /** Changes whenever the summary or the snapshot may have changed. */
  revision: number;
  summary: () => PlantSummary;
  snapshot: () => PlantSnapshot;
}

export interface Operations {
  override: (plant: string, request: OverrideRequest) => Promise<Receipt>;
  endOverride: (plant: string, machine: string, who: string) => Promise<Receipt>;
  acknowledge: (plant: string, alarm: string, who: string) => Promise<Receipt>;
  /** Loads a policy from a file's `text` or, with no text, from the file that the plant was started with. */
  replacePolicy: (
    plant: string,
    who: string,
    text?: string,
  ) => Promise<Receipt & { policy: string }>;
}

/** Analyses on request. None runs on the control thread, or changes what is running. */
export interface Studies {
  history: (plant: string, range: { from: number; to: number; points: number }) => Promise<History>;
  audit: (plant: string, page: { before?: number; limit: number }) => Promise<Audit>;
  policy: (plant: string, mode: Query) => Promise<PolicyView>;
  /** Simulates from the present state, over `horizon` of the plant's time units. */
  forecast: (plant: string, horizon: number) => Promise<ForecastView>;
  outlook: (plant: string) => Promise<Outlook>;
  params: (plant: string) => Promise<Params>;
  whatIf: (plant: string, set: Record<string, string>) => Promise<WhatIf>;
}

export interface DemoControls {
  state: () => DemoState;
  change: (wanted: { example?: string; speed?: number; paused?: boolean }) => Promise<void>;
  /** `failure` names a kind of failure; left out, it is the machine's first. */
  force: (machine: string, state: 'up' | 'down', failure?: string) => void;
}

export interface ControlRoom {
  /** Returns the same array for as long as the plants are the same. */
  plants: () => WatchedPlant[];
  plant: (name: string) => WatchedPlant;
  /** What keeps the service from being ready; empty once it is ready. */
  waitingFor: () => string[];
  metrics: () => Promise<string>;
  operations: Operations;
  studies: Studies;
  demo: DemoControls | null;
}
