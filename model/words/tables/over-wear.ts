// The rules of a plant with many wear levels in brief: modes that differ only in wear make one case.
import type { Mode } from '../../plant/modes.js';
import type { Plant } from '../../plant/plant.js';
import { listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { describeCase, describeWear } from '../modes.js';
import { textOf, type Clause } from './clause.js';
import type { ClausesOfMode } from './clauses.js';

/** A clause, and the mode that has it. */
interface Instance {
  clause: Clause;
  mode: Mode;
}

/** Clauses of one form as one, with each level as the range of its values. */
function spanning(instances: Instance[]): string {
  const { clause } = instances[0]!;
  const levels = clause.levels.map((own, at) => {
    const all = instances
      .map((instance) => instance.clause.levels[at]!)
      .sort((a, b) => a.value - b.value);
    const [low, high] = [all[0]!.text, all.at(-1)!.text];
    return { ...own, text: low === high ? low : `${low}…${high}` };
  });
  return textOf({ ...clause, levels });
}

/** Such as "with press at wear 2 to 8, "; it starts "sometimes" if the clause is in only some of those modes. */
function conditionOf(plant: Plant, own: Mode[], all: Mode[]): string {
  const spanIn = (modes: Mode[], machine: number): [number, number] => {
    const wears = modes.map(({ machines }) => machines[machine]!.wear);
    return [Math.min(...wears), Math.max(...wears)];
  };
  const spans = plant.machines.map((_, machine) => spanIn(own, machine));
  const limits = spans.flatMap((span, machine) =>
    span.join() === spanIn(all, machine).join() ? [] : describeWear(plant, machine, ...span),
  );
  const within = all.filter(({ machines }) =>
    machines.every(({ wear }, machine) => wear >= spans[machine]![0] && wear <= spans[machine]![1]),
  );
  const has = new Set(own);
  const words = [
    ...(within.some((mode) => !has.has(mode)) ? ['in some cases'] : []),
    ...(limits.length > 0
      ? [`${plant.machines.length > 1 ? 'with' : 'at'} ${listOf(limits)}`]
      : []),
  ];
  return words.length > 0 ? `${words.join(' ')}, ` : '';
}

export function describeOverWear(
  plant: Plant,
  byMode: ClausesOfMode[],
): { title: string; clauses: string[] }[] {
  return groupedBy(byMode, ({ mode }) =>
    [...mode.machines.map(({ status }) => status), ...mode.regimes].join(),
  ).map((own) => {
    const modes = own.map(({ mode }) => mode);
    const instances = own.flatMap(({ mode, clauses }) =>
      clauses.map((clause) => ({ clause, mode })),
    );
    const forms = groupedBy(instances, ({ clause }) => clause.form).sort(
      ([a], [b]) => (a!.clause.upkeepOf ?? -1) - (b!.clause.upkeepOf ?? -1),
    );
    return {
      title: describeCase(plant, modes[0]!, 'counted', []),
      clauses: forms.map(
        (same) =>
          conditionOf(
            plant,
            same.map(({ mode }) => mode),
            modes,
          ) + spanning(same),
      ),
    };
  });
}
