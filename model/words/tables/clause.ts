// A clause with its levels kept apart from its words, so that clauses that differ only in levels can be joined.
import type { LevelFormat } from '../level-format.js';

const GAP = '\0';

export interface Clause {
  /** The text, with a gap for each of `levels`. */
  form: string;
  levels: { value: number; text: string }[];
  /** The machine whose upkeep the clause is about, if any. */
  upkeepOf?: number;
}

/** `say` must format its levels in the order in which they stand in its text. */
export function clauseOf(format: LevelFormat, say: (format: LevelFormat) => string): Clause {
  const levels: Clause['levels'] = [];
  const form = say((value) => {
    levels.push({ value, text: format(value) });
    return GAP;
  });
  return { form, levels };
}

export function textOf({ form, levels }: Clause): string {
  let next = 0;
  return form.replaceAll(GAP, () => levels[next++]!.text);
}
