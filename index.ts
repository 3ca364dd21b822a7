// The whole library. Each of these files is also a subpath, such as hedgeline/policy, which loads less.
export * from './entries/fit.js';
export * from './entries/plant.js';
export * from './entries/policy.js';
export * from './entries/report.js';
export * from './entries/runtime.js';
export * from './entries/solver.js';
export * from './entries/twin.js';
