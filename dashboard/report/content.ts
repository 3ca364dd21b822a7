// The data that a report is made from.
import type { ForecastView, PolicyView } from '../../model/contracts/views.js';
import type { Plant } from '../../model/plant/plant.js';

/** One of the policies that the report compares. */
export interface ComparedPolicy {
  /** Such as "the optimal policy" or "rule today". */
  name: string;
  cost: { mean: number; halfWidth: number };
  /** What the first policy saves compared with this one; null for the first itself. */
  saving: { mean: number; halfWidth: number } | null;
  split: Record<string, number>;
  fillRate: number;
  /** The stocks whose `fill_rate` it does not keep. */
  missedStocks: string[];
  meanStock: number;
}

/** How cost and thresholds change over the `values` of the parameter `name`. */
export interface Sensitivity {
  name: string;
  present: string;
  values: string[];
  /** By value; null where there is no policy, which `notes` then explains. */
  costs: (number | null)[];
  /** The mode that the plant starts in, which `thresholds` are for. */
  mode: string;
  thresholds: { label: string; values: (number | null)[] }[];
  notes: string[];
}

export interface ReportContent {
  plant: Plant;
  checksum: string;
  /** The cost criterion, in words. */
  criterion: string;
  /** A sentence on the cost that the solver predicted; null if the policy was not solved for. */
  prediction: string | null;
  /** A sentence for each stock whose fill rate implies a backlog cost. */
  impliedCosts: string[];
  policies: ComparedPolicy[];
  runs: number;
  warnings: string[];
  modes: PolicyView[];
  modeCount: number;
  forecast: ForecastView;
  sensitivities: Sensitivity[];
}
