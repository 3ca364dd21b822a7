// What the report is handed.
import type { Plant } from '../../model/plant/plant.js';
import type { ForecastView, PolicyView } from '../../model/contracts/views.js';

export interface Contender {
  /** Such as "the optimal policy" or "rule today". */
  name: string;
  cost: { mean: number; halfWidth: number };
  /** What the first saves against this one. */
  saving: { mean: number; halfWidth: number } | null;
  split: Record<string, number>;
  fillRate: number;
  meanStock: number;
}

export interface Sensitivity {
  name: string;
  present: string;
  values: string[];
  /** By value; null where there is no policy, which `notes` then explains. */
  costs: (number | null)[];
  /** Of the mode that the plant starts in. */
  mode: string;
  thresholds: { label: string; values: (number | null)[] }[];
  notes: string[];
}

export interface ReportContent {
  plant: Plant;
  checksum: string;
  /** What a cost is, in words. */
  criterion: string;
  /** The solver's, where there is one. */
  predicted: { cost: number; error: number } | null;
  contenders: Contender[];
  runs: number;
  warnings: string[];
  modes: PolicyView[];
  modeCount: number;
  forecast: ForecastView;
  sensitivities: Sensitivity[];
}
