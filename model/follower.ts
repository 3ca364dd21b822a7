import type { PlantState } from './modes.js';

/** What a policy or a rule wants now. It may be more than flows through. */
export interface Intent {
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** Why, in words, given the rate that the machine really gets. */
  explain: (machine: number, rate: number) => string;
}

/** Applies a policy or a rule to one reading after another. */
export interface Follower {
  /** `deadbands` are by stock. */
  follow: (state: PlantState, deadbands: number[]) => Intent;
  /** For when readings were missed. */
  forget?: () => void;
}
