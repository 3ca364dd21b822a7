// How a block and its keys are described.

export type Named =
  'stock' | 'machine' | 'speed' | 'repair' | 'sender' | 'crew' | 'calendar' | 'failure';

export type Bounds = 'any' | 'nonnegative' | 'positive' | 'share' | 'positive share' | 'count';

export interface KeySpec {
  meaning: string;
  /** A valid value, shown in messages. */
  example: string;
  /** For a number: its power of time, so -1 for a rate and 1 for a duration. */
  dimension?: -1 | 0 | 1;
  bounds?: Bounds;
  /** The key that gives the reciprocal of this one, as `mtbf` does for `failure_rate`. */
  inverse?: string;
  /** The kind of thing that the value names. */
  names?: Named;
  /** The words that the value may be. */
  choices?: readonly string[];
  /** Whether its value may use `speed`. */
  knowsSpeed?: boolean;
  /** For a kind of block with several parents: the one in which it takes this key. */
  within?: string;
}

export interface BlockSpec {
  meaning: string;
  /**
   * The kinds of thing that the block's name may refer to. A block with neither `about` nor
   * `choices` defines a new name.
   */
  about?: Named[];
  /** The words that the block's name may be. */
  choices?: readonly string[];
  /** The kind or kinds of block that contain this kind; null at the top of a file. */
  parent: string | readonly string[] | null;
  /**
   * A sample name, shown in messages. Null for a kind that takes no name and may appear only once.
   */
  exampleName: string | null;
  keys: Record<string, KeySpec>;
}

export const other = (meaning: string, example: string): KeySpec => ({ meaning, example });
export const naming = (names: Named, meaning: string, example: string): KeySpec => ({
  meaning,
  example,
  names,
});
export const oneOf = (choices: readonly string[], meaning: string, example: string): KeySpec => ({
  meaning,
  example,
  choices,
});
const quantity =
  (dimension: -1 | 0 | 1) =>
  (bounds: Bounds, meaning: string, example: string): KeySpec => ({
    meaning,
    example,
    dimension,
    bounds,
  });
export const rate = quantity(-1);
export const plain = quantity(0);
export const duration = quantity(1);
