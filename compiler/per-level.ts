// `planning: per_level` solves each wear level alone, as if it lasted for ever.
import { firstWearToMaintain, wearLevels } from '../model/plant/automaton.js';
import type { Machine, Plant } from '../model/plant/plant.js';
import { meanLives } from '../model/plant/wear.js';

export function isPlannedPerLevel({ wear }: Machine): boolean {
  return wear?.planning === 'per_level';
}

/**
 * Every combination of wear levels to solve for. Each is by machine, with 1 for those not planned per level.
 */
export function levelCombinations({ machines }: Plant): number[][] {
  return machines.reduce<number[][]>(
    (combinations, machine) =>
      Array.from({ length: isPlannedPerLevel(machine) ? wearLevels(machine) : 1 }, (_, level) =>
        combinations.map((wears) => [...wears, level + 1]),
      ).flat(),
    [[]],
  );
}

/** The plant in which each machine that is planned per level stays at its level in `wears`. */
export function frozenAt(plant: Plant, wears: number[]): Plant {
  const machines = plant.machines.map((machine, index): Machine => {
    if (!isPlannedPerLevel(machine)) return machine;
    const speeds = machine.speeds.map((speed) => ({
      ...speed,
      failureRate: speed.failureRate ?? 1 / meanLives(machine.wear!)[wears[index]! - 1]!,
    }));
    const frozen = { ...machine, speeds, wear: null };
    // The frozen machine counts as at level 1, so a `fromWear` that is kept bars every request.
    if (!machine.maintenance || wears[index]! < firstWearToMaintain(machine)) return frozen;
    const { fromWear: _fromWear, ...maintenance } = machine.maintenance;
    return { ...frozen, maintenance };
  });
  return { ...plant, machines };
}
