// hedgeline/twin: the simulated plant, in studies or on a broker.
export * from './common.js';
export { InvalidPlantError, type Diagnostic } from './plant.js';
export { compare } from '../app/simulate/compare.js';
export { tune, type TuneOptions, type TuneResult } from '../app/simulate/tune.js';
export { startTwin, type Twin, type TwinOptions } from '../app/twin.js';
export { forecast, type Forecast, type ForecastOptions } from '../twin/studies/forecast.js';
export type { Estimate, Outcome } from '../twin/studies/outcome.js';
export type { Realism } from '../twin/engine/realism.js';
export {
  simulate,
  type Comparison,
  type SimulateOptions,
  type Simulation,
} from '../twin/studies/simulate.js';
export type { LiveComparison } from '../twin/studies/switching.js';
export { trace, type TraceOptions } from '../twin/studies/trace.js';
