// A clause with its levels kept apart from its words, so that clauses that differ only in levels can be joined.
import type { LevelFormat } from '../level-format.js';

const GAP = '\0';

export interface Clause {
  /** The text, with a gap for each of `levels`. */
  form: string;
  levels: { value: number; text: string }[];
  /** The machine whose upkeep the clause is about, if any. */
  upkeepOf?: number;
  /** The machine whose starts the clause is about, if any. */
  startsOf?: number;
  /** The same text for the clauses that say the same kind of thing of the same machines at other times of the week. */
  topic?: string;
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

/** A clause with no levels. */
export function plainClause(text: string): Clause {
  return { form: text, levels: [] };
}

export function withPrefix(prefix: string, clause: Clause): Clause {
  return { ...clause, form: prefix + clause.form };
}

/** Clauses of one form as one, with each level as the range of its values. */
export function spanning(clauses: Clause[]): Clause {
  const levels = clauses[0]!.levels.map((own, at) => {
    const all = clauses.map((clause) => clause.levels[at]!).sort((a, b) => a.value - b.value);
    const [low, high] = [all[0]!.text, all.at(-1)!.text];
    return { ...own, text: low === high ? low : `${low}…${high}` };
  });
  return { ...clauses[0]!, levels };
}
