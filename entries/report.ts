// hedgeline/report: one HTML page about a policy.
export * from './common.js';
export { report, type ReportOptions } from '../app/report.js';
