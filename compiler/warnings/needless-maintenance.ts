// Warns of a policy that asks for maintenance on a machine that is as new.
import { definitionOf, wearLevels } from '../../model/plant/automaton.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import type { Machine } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { meanLives } from '../../model/plant/wear.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { piecesIn, type Regions } from '../../model/policy/tables/regions.js';
import { visitsOf, type Span } from '../../model/policy/tables/visits/visits.js';
import { kindsOf } from '../../model/words/machines.js';

/** A wear level whose mean life is at least this share of a new machine's is no worse than new. */
const AS_NEW = 0.999;

/** The first wear level at which a machine fails sooner than when new; past the last level if there is none. */
function firstWornLevel({ wear }: Machine): number {
  const lives = wear ? meanLives(wear) : [1];
  const worn = lives.findIndex((life) => life < AS_NEW * lives[0]!);
  return (worn < 0 ? lives.length : worn) + 1;
}

function asksWhereVisited(policy: Policy, regions: Regions): boolean {
  const asksWithin = (spanOf: (axis: number) => Span): boolean => {
    const [first, second = [0, 0]] = policy.axes.map((_, axis) => spanOf(axis));
    return piecesIn(regions, [first![0], second[0]], [first![1], second[1]]).some(
      ([along]) => along!.choice === 1,
    );
  };
  if (!asksWithin(() => [-Infinity, Infinity])) return false;
  // The core lies within the span, and needs no path.
  const visits = visitsOf(policy);
  return asksWithin((axis) => visits.coreOf(axis)) || asksWithin((axis) => visits.spanOf(axis));
}

function helpFor(machine: Machine): string {
  const worn = firstWornLevel(machine);
  if (worn <= wearLevels(machine))
    return `add \`from_wear: ${worn}\` to the maintenance block, so that only a worn machine is maintained`;
  return machine.wear
    ? 'it fails no sooner at any wear level, so check the wear block, or remove the maintenance block'
    : 'give it a `wear { … }` block and `from_wear: 2`; or, if it does not wear, set requested_rate to routine_rate or remove the maintenance block';
}

export function needlessMaintenanceProblems(policy: Policy): PlantProblem[] {
  const { plant, tables } = policy;
  if (!plant.machines.some(({ maintenance }) => maintenance)) return [];
  const modes = lumpedSpaceOf(plant).all();
  const isAskedWhileNew = (machine: number): boolean => {
    const worn = firstWornLevel(plant.machines[machine]!);
    return modes.some(({ machines }, mode) => {
      const [{ status, wear }, regions] = [machines[machine]!, tables[mode]!.upkeep[machine]];
      const mayAsk = regions && wear < worn && definitionOf(status).upkeep === 'request';
      return mayAsk && asksWhereVisited(policy, regions) && visitsOf(policy).isUsual(mode);
    });
  };
  return kindsOf(plant)
    .filter(({ members }) => members.some(isAskedWhileNew))
    .map(({ name, machine }) => ({
      severity: 'warning',
      message: `the policy asks for maintenance of ${name} while it is as new, only because a machine cannot fail during maintenance`,
      help: helpFor(machine),
      place: { kind: 'machine', name: machine.name, key: 'maintenance' },
    }));
}
