// Whether tables that passed their schema also fit their plant.
import { upkeepChoices } from '../../plant/automaton.js';
import { lumpedSpaceOf } from '../../plant/mode-space.js';
import { topRate } from '../../plant/physics.js';
import { axisOf } from './axes.js';
import type { Action, Policy, Table } from './policy.js';
import { isSound } from './regions.js';

export function tablesFit({ plant, axes, tables }: Policy): boolean {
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
    space.modeAt(mode).machines.every(({ status, wear }, machine) => {
      const regions = upkeep[machine];
      return !regions || isSound(regions, upkeepChoices(machines[machine]!, status, wear));
    });
  return (
    axes.length === stocks.length &&
    stocks.every((_, stock) => axisOf({ axes }, stock) >= 0) &&
    tables.length === space.count &&
    tables.every(tableFits)
  );
}
