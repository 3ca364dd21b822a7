// Whether tables that passed their schema also fit their plant.
import { upkeepChoices } from '../../plant/automaton.js';
import { lumpedSpaceOf } from '../../plant/mode-space.js';
import { topRate } from '../../plant/physics.js';
import { periodsOf, weekOf } from '../../plant/week.js';
import { axisOf } from './axes.js';
import type { Action, Policy, Table } from './policy.js';
import { isSound } from './regions.js';

export function tablesFit({ plant, axes, slots, tables }: Policy): boolean {
  const { machines, stocks } = plant;
  const space = lumpedSpaceOf(plant);
  const isRate = (rate: number, machine: number): boolean =>
    machine < machines.length && rate <= topRate(machines[machine]!);
  const actionFits = ({ rates, holds, swings }: Action): boolean =>
    rates.length === machines.length &&
    rates.every(isRate) &&
    holds.every((axis) => axis < axes.length) &&
    swings.every(
      ({ machine, low, high, axis }) => isRate(high, machine) && low < high && axis < axes.length,
    );
  const costCount = axes.reduce((count, { costLevels }) => count * (costLevels.length || 1), 1);
  const tableFits = ({ actions, rates, upkeep, costs }: Table, mode: number): boolean =>
    costs.length === costCount &&
    actions.every(actionFits) &&
    isSound(rates, actions.length) &&
    upkeep.length === machines.length &&
    space.modeAt(mode % space.count).machines.every((condition, machine) => {
      const regions = upkeep[machine];
      return !regions || isSound(regions, upkeepChoices(machines[machine]!, condition));
    });
  return (
    axes.length === stocks.length &&
    stocks.every((_, stock) => axisOf({ axes }, stock) >= 0) &&
    (slots ?? [0]).every(
      (start, slot, all) => start > (all[slot - 1] ?? -1) && start < weekOf(plant),
    ) &&
    periodsOf(plant).every(({ from }) => (slots ?? [0]).includes(from)) &&
    tables.length === space.count * (slots?.length ?? 1) &&
    tables.every(tableFits)
  );
}
