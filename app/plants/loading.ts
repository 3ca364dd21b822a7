// What a caller gives, and is told, when a plant file is read and solved.
import type { SolveProgress } from '../../compiler/solve.js';

export interface ParamValues {
  /** By param: a value in place of the one in the plant file. */
  set?: Record<string, string>;
}

/** Plain data, so that a job process can send it to the controller. */
export type LoadEvent =
  | { type: 'warnings'; text: string }
  | { type: 'solve-start' }
  | { type: 'solve-progress'; progress: SolveProgress }
  | { type: 'solve-end' };

export type LoadListener = (event: LoadEvent) => void;
