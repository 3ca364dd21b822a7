// The rules of a plant with many wear levels in brief: modes that differ only in wear make one case.
import { rankOf } from '../../plant/automaton.js';
import type { Mode } from '../../plant/modes.js';
import type { Plant } from '../../plant/plant.js';
import { listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { keyOfSituation, kindsOf } from '../machines.js';
import { describeCase, describeWear } from '../modes.js';
import { spanning, textOf } from './clause.js';
import type { ClausesOfMode } from './clauses.js';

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

/** A case's clauses. Of identical machines in the same state, the first one's upkeep stands for all. */
function clausesOfCase(plant: Plant, own: ClausesOfMode[], identical: number[][]): string[] {
  const modes = own.map(({ mode }) => mode);
  const peers = identical.flatMap((members) =>
    groupedBy(members, (member) => keyOfSituation(modes[0]!.machines[member]!)),
  );
  const instances = own.flatMap(({ mode, clauses }) => clauses.map((clause) => ({ clause, mode })));
  return groupedBy(instances, ({ clause }) => clause.upkeepOf ?? -1)
    .sort(([a], [b]) => (a!.clause.upkeepOf ?? -1) - (b!.clause.upkeepOf ?? -1))
    .flatMap((ofOne) => {
      const machine = ofOne[0]!.clause.upkeepOf ?? -1;
      const [first = machine, ...others] = peers.find((members) => members.includes(machine)) ?? [];
      if (first !== machine) return [];
      return [
        ...groupedBy(ofOne, ({ clause }) => clause.form).map(
          (same) =>
            conditionOf(
              plant,
              same.map(({ mode }) => mode),
              modes,
            ) + textOf(spanning(same.map(({ clause }) => clause))),
        ),
        ...(others.length > 0
          ? [`likewise for ${listOf(others.map((other) => plant.machines[other]!.name))}`]
          : []),
      ];
    });
}

/** Identical machines that wear have modes of their own. Of cases that differ only in which one is stopped, one is given. */
export function describeOverWear(
  plant: Plant,
  byMode: ClausesOfMode[],
): { title: string; clauses: string[] }[] {
  const identical = kindsOf(plant).flatMap(({ machine, members }) =>
    machine.wear ? [members] : [],
  );
  const isInOrder = ({ mode: { machines } }: ClausesOfMode): boolean =>
    identical.every((members) =>
      members
        .slice(1)
        .every(
          (member, at) =>
            rankOf(machines[members[at]!]!.status) <= rankOf(machines[member]!.status),
        ),
    );
  return groupedBy(byMode.filter(isInOrder), ({ mode }) =>
    [...mode.machines.map(keyOfSituation), ...mode.regimes].join(),
  ).map((own) => ({
    title: describeCase(plant, own[0]!.mode, 'counted', []),
    clauses: clausesOfCase(plant, own, identical),
  }));
}
