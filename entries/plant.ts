// hedgeline/plant: reads, checks and formats the text of a plant file.
export * from './common.js';
export {
  checkPlant,
  InvalidPlantError,
  parsePlant,
  type CheckOptions,
  type CheckResult,
} from '../dsl/check/plant.js';
export { renderDiagnostics, type Diagnostic } from '../dsl/diagnostics.js';
export { formatPlant } from '../dsl/format.js';
