// hedgeline/fit: failure and repair parameters, from a stop log or a journal.
export * from './common.js';
export { fit, fitLog, type Fit, type FitOptions } from '../app/fit/fit.js';
